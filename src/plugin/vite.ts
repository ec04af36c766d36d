import { readFileSync, realpathSync } from 'node:fs';
import { findPackageJSON } from 'node:module';
import type { Site } from '../config/site.ts';
import type { VitePlugin } from '../internals/astro/modules.ts';
import { SNAPSHOT_WORKER } from '../protect/snapshot/snapshot.ts';
import { sourcePath } from '../config/source.ts';

const VIRTUAL = 'virtual:gatehouse/';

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
const AGENT_DEPENDENCIES = [
  '@modelcontextprotocol/server',
  'hast-util-select',
  'hast-util-to-string',
  'rehype-parse',
  'rehype-remark',
  'remark-gfm',
  'remark-stringify',
  'unified',
];

/** Supplies the site's description, and has our runtime and the snapshot's worker bundled. */
export function gatehouseVitePlugin(site: () => Site, pageTitle: string): VitePlugin {
  const passOn = (path: string): string => `export { default } from ${JSON.stringify(path)};`;
  const modules: Record<string, () => string> = {
    site: () => `export default ${JSON.stringify(site())};`,
    // Without the option, none of that code is bundled.
    agents: () => (site().agents ? passOn(sourcePath('agents/index.ts')) : 'export default undefined;'),
    'page-title': () => passOn(pageTitle),
  };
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
            ...(command === 'build'
              ? withTheirOwn([...RUNTIME_DEPENDENCIES, ...(site().agents ? AGENT_DEPENDENCIES : [])])
              : []),
          ],
        },
      };
    },
    resolveId: {
      filter: { id: new RegExp(`^${VIRTUAL}`) },
      handler(id) {
        if (this.environment.name === 'client') this.error('The access rules must not reach the browser.');
        return `\0${id}`;
      },
    },
    load: {
      filter: { id: new RegExp(`^\0${VIRTUAL}`) },
      handler: (id) => modules[id.slice(VIRTUAL.length + 1)]?.(),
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
function withTheirOwn(
  names: string[],
  importer = sourcePath('middleware.ts'),
  seen = new Set<string>(),
): string[] {
  return names.flatMap((name) => {
    const manifest = name.startsWith('@types/') ? undefined : findPackageJSON(name, importer);
    if (!manifest || seen.has(manifest)) return [name];
    const { dependencies = {} } = JSON.parse(readFileSync(manifest, 'utf8')) as { dependencies?: object };
    return [name, ...withTheirOwn(Object.keys(dependencies), realpathSync(manifest), seen.add(manifest))];
  });
}
