import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig, AstroIntegration, IntegrationResolvedRoute } from 'astro';
import { toName } from '../access/rules.ts';
import { withEnvFile } from '../config/env-file.ts';
import { parseSettings } from '../config/env.ts';
import { CONSENT_ROUTE, NOTICE_ROUTE, OWN_ROUTES, type Site } from '../config/site.ts';
import { untestedVersions } from '../config/versions.ts';
import { hostedSearchIn } from '../other-plugins/hosted-search.ts';
import { holdBackLinksValidator } from '../other-plugins/links-validator.ts';
import { PAGE_ACTIONS } from '../other-plugins/page-actions.ts';
import { astroModules } from '../internals/astro/modules.ts';
import { contentStore } from '../internals/astro/content-store.ts';
import { scopeFootnotes } from '../internals/astro/footnote-scopes.ts';
import { prefetchByRules } from '../internals/astro/prefetch.ts';
import { keepTexSources } from '../internals/astro/tex-sources.ts';
import { starlightModules } from '../internals/starlight/modules.ts';
import { noteBundle, otherContentOf, type Noted } from './bundle-notes.ts';
import { readsIn, watchDocsReaders } from './docs-readers.ts';
import { describeSite, type SiteOptions } from './site.ts';
import { failOn } from '../protect/complaints.ts';
import { protectOutput } from '../protect/protect.ts';
import type { Build, PagefindOptions } from '../protect/build.ts';
import { configProblems, routeProblems } from './setup-checks.ts';
import { sourcePath } from '../config/source.ts';
import { gatehouseVitePlugin } from './vite.ts';

type Options = Omit<SiteOptions, 'search'> & {
  pagefind: PagefindOptions | undefined;
  /** The component that the site or Starlight has for a page's title. */
  pageTitle: string;
  /** Starlight's. */
  plugins: { name: string }[];
};

/** Puts the gate and its routes into the site. */
export function gatehouseIntegration(options: Options): AstroIntegration {
  let given: AstroConfig;
  return {
    name: 'starlight-gatehouse',
    hooks: {
      'astro:config:setup'({ config, command, addMiddleware, injectRoute, injectScript, updateConfig }) {
        // In a clone of this repository, Astro finds the same files by convention.
        if (!isOwnSource(config)) {
          addMiddleware({ entrypoint: sourcePath('middleware.ts'), order: 'pre' });
          for (const [pattern, file] of Object.entries(OWN_ROUTES)) {
            injectRoute({ pattern, entrypoint: sourcePath(`pages/${file}`), prerender: false });
          }
        }
        for (const pattern of [NOTICE_ROUTE, `/[locale]${NOTICE_ROUTE}`]) {
          injectRoute({ pattern, entrypoint: sourcePath('notices/NoticePage.astro'), prerender: false });
        }
        if (options.agents)
          injectRoute({
            pattern: CONSENT_ROUTE,
            entrypoint: sourcePath('agents/oauth/consent.ts'),
            prerender: false,
          });
        if (options.readerFields.length > 0)
          injectScript('page', `import ${JSON.stringify(sourcePath('fields/fill.ts'))};`);
        if (command === 'preview') preparePreview(config);
        given = config;
        const last = lastIntegration(options, command === 'dev', command === 'build');
        updateConfig({ output: 'server', integrations: [last] });
      },
      'astro:route:setup'({ route }) {
        if (needsPrerendering(route.component, given)) route.prerender = true;
      },
      'astro:config:done'({ injectTypes }) {
        const user = `import(${JSON.stringify(sourcePath('request/user.js'))}).User`;
        injectTypes({
          filename: 'locals.d.ts',
          content: `declare namespace App {\n  interface Locals {\n    /** The signed-in reader, or null for a stranger. */\n    user: ${user} | null;\n  }\n}\n`,
        });
      },
    },
  };
}

/** Comes after every other integration, so that it sees the final config and every file that they wrote. */
function lastIntegration(
  { pagefind, pageTitle, plugins, ...fromOptions }: Options,
  isDev: boolean,
  isBuild: boolean,
): AstroIntegration {
  let config: AstroConfig;
  let routes: IntegrationResolvedRoute[] = [];
  let validateLinks: Build['validateLinks'];
  let described: Site | undefined;
  const noted: Noted = {
    importers: new Map(),
    assets: new Set(),
    code: new Set(),
    hasBlocks: false,
    ways: { entries: new Set(), readable: new Set(), disk: new Set() },
    otherContent: [],
  };
  const readLog = join(tmpdir(), `gatehouse-reads-${randomUUID()}`);
  const staticHeaders = new Map<string, Record<string, string>>();
  const modules = astroModules({
    gate: sourcePath('middleware.ts'),
    lastMiddleware: sourcePath('server/render-middleware.ts'),
    serverEntry: sourcePath('server/entry.ts'),
    fetchHandlers: sourcePath('server/fetch-handlers.ts'),
  });
  const removeOutput = (): void => {
    for (const folder of [config.build.client, config.build.server, readLog])
      rmSync(folder, { recursive: true, force: true });
  };
  const site = (): Site =>
    (described ??= describeSite({ ...fromOptions, search: pagefind !== undefined }, config, isDev));
  return {
    name: 'gatehouse',
    hooks: {
      'astro:config:setup'({ config: soFar, addMiddleware, updateConfig, logger }) {
        if (isBuild) failOn(configProblems(soFar));
        for (const text of isBuild
          ? [
              ...untestedVersions(fileURLToPath(soFar.root)),
              ...hostedSearchIn([...plugins, ...soFar.integrations]),
            ]
          : [])
          logger.warn(text);
        validateLinks = holdBackLinksValidator(soFar);
        addMiddleware({ entrypoint: sourcePath('server/render-middleware.ts'), order: 'post' });
        scopeFootnotes(soFar);
        if (fromOptions.agents) keepTexSources(soFar);
        updateConfig({
          vite: {
            plugins: [
              gatehouseVitePlugin(
                site,
                pageTitle.startsWith('.') ? resolve(fileURLToPath(soFar.root), pageTitle) : pageTitle,
              ),
              modules.plugin,
              prefetchByRules(sourcePath('prefetch/mark-links.ts')),
              starlightModules(sourcePath('cache/sidebar.ts')),
              contentStore(
                sourcePath('internals/astro/content-file.ts'),
                (collections) => (noted.otherContent = otherContentOf(collections, site().docsFolder)),
              ),
              watchDocsReaders(noted.ways, readLog),
              noteBundle(fileURLToPath(soFar.root), noted),
            ],
          },
        });
        if (isBuild)
          updateConfig({ image: { endpoint: { entrypoint: sourcePath('delivery/image-endpoint.ts') } } });
      },
      'astro:routes:resolved'({ routes: resolved }) {
        routes = resolved;
      },
      'astro:config:done'({ config: final }) {
        config = final;
        if (isBuild) failOn(routeProblems(routes, config, fromOptions.agents));
      },
      'astro:build:start'() {
        // Whatever fails from here on, ours or not, unprotected output must not be left for anyone to deploy.
        process.once('exit', removeOutput);
      },
      'astro:build:generated'({ routeToHeaders }) {
        for (const [path, { headers }] of routeToHeaders) {
          const policy = headers.get('content-security-policy');
          if (policy) staticHeaders.set(toName(path), { 'content-security-policy': policy });
        }
      },
      async 'astro:build:done'({ assets, logger }) {
        try {
          failOn(modules.unmet());
          await protectOutput({
            config,
            site: site(),
            routes,
            prerendered: assets,
            staticHeaders,
            bundle: { ...noted, ...modules.seen, reads: readsIn(readLog, noted.ways, config) },
            pagefind,
            validateLinks,
            replacesMarkdown: fromOptions.agents && plugins.some(({ name }) => name === PAGE_ACTIONS.plugin),
            logger,
          });
        } catch (error) {
          removeOutput();
          throw error;
        } finally {
          rmSync(readLog, { force: true });
          process.off('exit', removeOutput);
        }
      },
    },
  };
}

/** On demand, a route with `getStaticPaths` gets no props. One that reads only its parameters can do without. */
function needsPrerendering(component: string, { root, srcDir, output }: AstroConfig): boolean {
  const file = resolve(fileURLToPath(root), component);
  const source = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (!/export\b.*\bgetStaticPaths\b/.test(source) || /export\s+const\s+prerender\b/.test(source))
    return false;
  if (output === 'static') return true;
  const isOwnRoute =
    file.startsWith(fileURLToPath(srcDir)) &&
    component.includes('[') &&
    /^\s*export\b.*\bgetStaticPaths\b/m.test(source);
  const readsProps =
    /\b(Astro|context|ctx)\.props\b|\{[^{}]*\bprops\b(?!\s*:)[^{}]*\}\s*(:\s*[\w<>]+\s*)?(\)\s*(=>|[{:])|=\s*Astro\b)/.test(
      source,
    );
  return isOwnRoute && (readsProps || !/\bparams\b(?!\s*:)/.test(source));
}

/** `astro preview` listens by itself, so the server's own check of its settings would come too late. */
function preparePreview({ root, base }: AstroConfig): void {
  Object.assign(process.env, withEnvFile(fileURLToPath(new URL('.env', root)), process.env));
  failOn(parseSettings(process.env, { production: true, base: base.replace(/\/+$/, '') }).problems);
}

function isOwnSource({ srcDir }: AstroConfig): boolean {
  return existsSync(srcDir) && realpathSync(srcDir) === realpathSync(sourcePath(''));
}
