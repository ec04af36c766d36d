import { readFileSync, realpathSync } from 'node:fs';
import { findPackageJSON } from 'node:module';
import type { Site } from '../config/site.ts';
import type { VitePlugin } from '../internals/astro-modules.ts';
import { SNAPSHOT_WORKER } from '../protect/snapshot/snapshot.ts';
import { sourcePath } from '../config/source.ts';

const SITE_MODULE = 'virtual:gatehouse/site';

/** Bundled into the server, where a site's own versions of them could otherwise be picked up instead. */
const RUNTIME_DEPENDENCIES = [
  'cookie',
  'devalue',
'fastest-levenshtein',
  'htmlparser2',
  'jose',
  'lru-cache',
  'mrmime',
  'negotiator',

  'openid-client',
  'p-limit',
  'picomatch',
  'range-parser',
  'zod',
];

/** Supplies the site's description, and has our runtime and the snapshot's worker bundled. */
export function gatehouseVitePlugin(site: () => Site): VitePlugin {
  return {
    name: 'starlight-gatehouse',
    enforce: 'pre',
    config({ build }) {
      // A small picture would otherwise become part of a stylesheet, which is public.
      const assetsInlineLimit = (path: string): false | undefined =>
        /\.(css|m?js|woff2?)$|\/node_modules\//.test(path) ? undefined : false;
      return build?.assetsInlineLimit === undefined ? { build: { assetsInlineLimit } } : undefined;
    },
    configEnvironment(name, _, { command }) {
      if (name === 'client') return undefined;
      return {
        resolve: {
          noExternal: [
            'starlight-gatehouse',
            ...(command === 'build' ? withTheirOwn(RUNTIME_DEPENDENCIES) : []),
          ],
        },
      };
    },
    resolveId: {
      filter: { id: new RegExp(`^${SITE_MODULE}$`) },
      handler() {
        if (this.environment.name === 'client') this.error('The access rules must not reach the browser.');
        return `\0${SITE_MODULE}`;
      },
    },
    load: {
      filter: { id: new RegExp(`^\0${SITE_MODULE}$`) },
      handler: () => `export default ${JSON.stringify(site())};`,
    },

    buildStart() {
      if (this.environment.mode !== 'build' || this.environment.name !== 'ssr') return;
      this.emitFile({
        type: 'chunk',
        id: sourcePath('protect/snapshot/worker.ts'),
        fileName: SNAPSHOT_WORKER,
      });
    },
  };
}

/** A dependency's dependency left outside the bundle would be looked for in the site's folder, not beside its user. */
function withTheirOwn(names: string[], importer = sourcePath('middleware.ts')): string[] {
  return names.flatMap((name) => {
    const manifest = findPackageJSON(name, importer);
    if (!manifest) return [name];
    const { dependencies = {} } = JSON.parse(readFileSync(manifest, 'utf8')) as { dependencies?: object };
    return [name, ...withTheirOwn(Object.keys(dependencies), realpathSync(manifest))];
  });
}
