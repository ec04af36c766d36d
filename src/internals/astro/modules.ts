// Astro has no option to run one middleware first, to stand before `src/fetch.ts`, or to replace an adapter's entry.
// So we step into its generated modules, and `unmet` says in each build if any of them has moved.
import type { AstroConfig } from 'astro';
import { brokenReliance } from '../broken.ts';

export type VitePlugin = NonNullable<AstroConfig['vite']['plugins']>[number];

/** Our own modules, by their absolute paths. */
export interface OurModules {
  gate: string;
  lastMiddleware: string;
  serverEntry: string;
  /** Exports `behindTheGate`, and stands in for `astro/fetch`. */
  fetchHandlers: string;
}

export interface AstroModules {
  plugin: VitePlugin;
  /** These are known once the server has been bundled. */
  seen: { hasOtherMiddleware: boolean; fetchFile?: string | undefined };
  unmet(): string[];
}

const MIDDLEWARE = '\0virtual:astro:middleware';
const FETCHABLE = '\0virtual:astro:fetchable';
const FETCH_MODULE = /\/astro\/dist\/core\/fetch\/index\.js$/;
/** A handler that we do not know could run a route before the gate. */
const FETCH_EXPORTS =
  'FetchState actions astro cache i18n middleware notFound pages redirects sessions trailingSlash'.split(' ');

const RELIANCES = {
  middleware: '`virtual:astro:middleware` is a `sequence()` that the gate can be put first in',
  fetchable:
    '`virtual:astro:fetchable` is the default handler, or passes on the default export of src/fetch.ts',
  handlers: '`astro/fetch` has the handlers that Gatehouse guards, and nothing reaches them another way',
  entry: "the Node adapter's server is `@astrojs/node/server.js`, which Gatehouse replaces with its own",
};

export function astroModules(ours: OurModules): AstroModules {
  const met = new Set<keyof typeof RELIANCES>();
  const seen: AstroModules['seen'] = { hasOtherMiddleware: true };

  const withGateFirst = (code: string): string | undefined => {
    const known = [ours.gate, ours.lastMiddleware, '@astrojs/starlight/locals', 'astro:middleware'];
    const imports = [...code.matchAll(/from ["'](.+)["']/g)].map(([, path = '']) => path);
    seen.hasOtherMiddleware = imports.some((path) => !known.includes(path));
    // Astro runs `pre` middleware in the order of the integrations, and an earlier one could answer unguarded.
    const guarded = code.replace(/(?<=export const onRequest = )sequence\(/, 'sequence(gatehouseFirst,');
    if (guarded === code || !imports.includes(ours.lastMiddleware)) return undefined;
    met.add('middleware');
    return seen.hasOtherMiddleware
      ? `import { onRequest as gatehouseFirst } from ${JSON.stringify(ours.gate)};\n${guarded}`
      : code;
  };

  const behindTheGate = (code: string): string | undefined => {
    const [, file, quote] = /^export \{ default \} from ((["']).+\2);$/.exec(code.trim()) ?? [];
    if (file || code.includes('export default new DefaultFetchHandler();')) met.add('fetchable');
    if (!file) return undefined;
    seen.fetchFile = quote === '"' ? (JSON.parse(file) as string) : file.slice(1, -1);
    return `import handler from ${file};\nimport { behindTheGate } from ${JSON.stringify(ours.fetchHandlers)};\nexport default behindTheGate(handler);`;
  };

  const plugin: VitePlugin = {
    name: 'starlight-gatehouse:astro-modules',
    enforce: 'pre',
    resolveId: {
      filter: { id: /^(@astrojs\/node\/server\.js|astro\/fetch|\.\.\/fetch\/index\.js)$/ },
      handler(id, importer = '') {
        if (id.startsWith('@')) return ours.serverEntry;
        const isTheSites =
          id === 'astro/fetch'
            ? importer !== ours.fetchHandlers
            : importer.includes('/astro/dist/core/hono/');
        return isTheSites ? ours.fetchHandlers : undefined;
      },
    },
    transform: {
      filter: { id: /^\0virtual:astro:(middleware|fetchable)$/ },
      handler(code, id) {
        const changed =
          id === MIDDLEWARE ? withGateFirst(code) : id === FETCHABLE ? behindTheGate(code) : undefined;
        return changed === undefined ? undefined : { code: changed, map: null };
      },
    },
    generateBundle() {
      if (this.environment.name !== 'ssr') return;
      const ids = [...this.getModuleIds()];
      if (ids.includes(ours.serverEntry)) met.add('entry');
      const isGuarded = (id: string): boolean => {
        const { importers = [], dynamicImporters = [], exports = [] } = this.getModuleInfo(id) ?? {};
        const isOursAlone = [...importers, ...dynamicImporters].every(
          (importer) => importer === ours.fetchHandlers,
        );
        return isOursAlone && exports.every((name) => FETCH_EXPORTS.includes(name));
      };
      const handlers = ids.filter((id) => FETCH_MODULE.test(id));
      if (!seen.fetchFile || (handlers.length > 0 && handlers.every(isGuarded))) met.add('handlers');
    },
  };

  const unmet = (): string[] =>
    Object.entries(RELIANCES).flatMap(([name, what]) =>
      met.has(name as keyof typeof RELIANCES) ? [] : brokenReliance(what),
    );
  return { plugin, seen, unmet };
}
