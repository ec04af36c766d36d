import { readFileSync, realpathSync } from 'node:fs';
import { findPackageJSON } from 'node:module';
import { isAbsolute } from 'node:path';
import type { AstroConfig } from 'astro';
import type { Site } from '../config/site.ts';
import { SNAPSHOT_WORKER } from './snapshot.ts';
import { sourcePath } from './source.ts';

const SITE_MODULE = 'virtual:gatehouse/site';
const ADAPTER_ENTRY = '@astrojs/node/server.js';
/** Bundled into the server, where a site's own versions of them could otherwise be picked up instead. */
const RUNTIME_DEPENDENCIES = [
  'cookie',
  'htmlparser2',
  'jose',
  'lru-cache',
  'mrmime',

  'openid-client',
  'p-limit',
  'picomatch',
  'range-parser',
  'zod',
];

type VitePlugin = NonNullable<AstroConfig['vite']['plugins']>[number];

/** Supplies the site's description, swaps in our server entry, and notes the files that the bundler took in. */
export function gatehouseVitePlugin(site: () => Site, bundledSources: Set<string>): VitePlugin {
  return {
    name: 'starlight-gatehouse',
    enforce: 'pre',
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
      filter: { id: /^(virtual:gatehouse\/site|@astrojs\/node\/server\.js)$/ },
      handler(id) {
        if (id === ADAPTER_ENTRY) return sourcePath('server/entry.ts');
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
        id: sourcePath('plugin/snapshot-worker.ts'),
        fileName: SNAPSHOT_WORKER,
      });
    },
    generateBundle() {
      for (const id of this.getModuleIds()) {
        const [path = ''] = id.split('?');
        if (isAbsolute(path) && !/\.(astro|mdx?|[cm]?[jt]sx?|css)$|\/node_modules\//.test(path))
          bundledSources.add(path);
      }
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
