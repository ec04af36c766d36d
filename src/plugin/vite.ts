import { readFileSync, realpathSync } from 'node:fs';
import { findPackageJSON } from 'node:module';
import { isAbsolute } from 'node:path';
import type { AstroConfig } from 'astro';
import type { Site } from '../config/site.ts';
import { SNAPSHOT_WORKER } from './snapshot.ts';
import { sourcePath } from './source.ts';

const SITE_MODULE = 'virtual:gatehouse/site';
const SEARCH_SCRIPT = /starlight\/dist\/components\/Search\.astro\?astro&type=script/;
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

/** What the bundler saw. */
export interface BundleNotes {
  /** The files other than code that it took in. */
  sources: Set<string>;
  /** The Markdown and MDX files that it compiled. */
  markdown: Set<string>;
  /** Each stays unset unless Astro's module was seen and held nothing of the site's or another integration's. */
  hasOnlyOurMiddleware?: boolean;
  hasDefaultFetchHandler?: boolean;
}

/** Supplies the site's description, swaps in our server entry, and puts the gate ahead of all other middleware. */
export function gatehouseVitePlugin(site: () => Site, notes: BundleNotes): VitePlugin {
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
      filter: { id: /^(virtual:gatehouse\/site|@astrojs\/node\/server\.js|\.\/SidebarSublist\.astro)$/ },
      handler(id, importer) {
        if (id.startsWith('.')) {
          const isStarlights =
            this.environment.mode === 'build' &&
            importer?.endsWith('/@astrojs/starlight/dist/components/Sidebar.astro');
          return isStarlights ? sourcePath('components/cached-sidebar.ts') : undefined;
        }
        if (id === ADAPTER_ENTRY) return sourcePath('server/entry.ts');
        if (this.environment.name === 'client') this.error('The access rules must not reach the browser.');
        return `\0${SITE_MODULE}`;
      },
    },
    load: {
      filter: { id: new RegExp(`^\0${SITE_MODULE}$`) },
      handler: () => `export default ${JSON.stringify(site())};`,
    },
    transform: {
      filter: { id: [/^\0virtual:astro:(middleware|fetchable)$/, SEARCH_SCRIPT] },
      handler(code, id) {
        // Starlight fills its dialog when the browser is idle, which Chromium may never report after an early key press.
        if (SEARCH_SCRIPT.test(id))
          return { code: code.replace('window.requestIdleCallback', 'undefined'), map: null };
        if (id.endsWith('fetchable'))
          return void (notes.hasDefaultFetchHandler = code.includes('isDefaultFetchHandler'));
        const gate = sourcePath('middleware.ts');
        const known = [
          gate,
          sourcePath('render-middleware.ts'),
          '@astrojs/starlight/locals',
          'astro:middleware',
        ];
        const imports = [...code.matchAll(/from ["'](.+)["']/g)].map(([, path = '']) => path);
        notes.hasOnlyOurMiddleware = imports.length > 0 && imports.every((path) => known.includes(path));
        if (notes.hasOnlyOurMiddleware) return undefined;
        // Astro runs `pre` middleware in the order of the integrations, and an earlier one could answer unguarded.
        const guarded = code.replace('sequence(\n', 'sequence(gatehouseFirst,\n');
        if (guarded === code)
          this.error("Gatehouse cannot put its gate first in this version of Astro's middleware.");
        return {
          code: `import { onRequest as gatehouseFirst } from ${JSON.stringify(gate)};\n${guarded}`,
          map: null,
        };
      },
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
        if (!isAbsolute(path) || path.includes('/node_modules/')) continue;
        if (/\.mdx?$/.test(path)) notes.markdown.add(path);
        if (/[?&]url\b/.test(id) || !/\.(astro|mdx?|[cm]?[jt]sx?|css)$/.test(path)) notes.sources.add(path);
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
