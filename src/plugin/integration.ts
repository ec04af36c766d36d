import { existsSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig, AstroIntegration, IntegrationResolvedRoute } from 'astro';
import { toName } from '../access/rules.ts';
import { withEnvFile } from '../config/env-file.ts';
import { parseSettings } from '../config/env.ts';
import { NOTICE_ROUTE, OWN_ROUTES, type Site } from '../config/site.ts';
import { failOn } from './problems.ts';
import { protectOutput } from './protect.ts';
import type { PagefindOptions } from './search-index.ts';
import { configProblems, routeProblems } from './setup-checks.ts';
import { sourcePath } from './source.ts';
import { gatehouseVitePlugin, type BundleNotes } from './vite.ts';

type Options = Pick<Site, 'rules' | 'members' | 'menuSlot'> & { pagefind: PagefindOptions | undefined };

/** Puts the gate and its routes into the site. */
export function gatehouseIntegration(options: Options): AstroIntegration {
  let staticRoot: string | undefined;
  return {
    name: 'starlight-gatehouse',
    hooks: {
      'astro:config:setup'({ config, command, addMiddleware, injectRoute, updateConfig }) {
        // In a clone of this repository, Astro finds the same files by convention.
        if (!isOwnSource(config)) {
          addMiddleware({ entrypoint: sourcePath('middleware.ts'), order: 'pre' });
          for (const [pattern, file] of Object.entries(OWN_ROUTES)) {
            injectRoute({ pattern, entrypoint: sourcePath(`pages/${file}`), prerender: false });
          }
        }
        for (const pattern of [NOTICE_ROUTE, `/[locale]${NOTICE_ROUTE}`]) {
          injectRoute({ pattern, entrypoint: sourcePath('components/NoticePage.astro'), prerender: false });
        }
        if (command === 'preview') preparePreview(config);
        staticRoot = config.output === 'static' ? fileURLToPath(config.root) : undefined;
        const last = lastIntegration(options, command === 'dev', command === 'build');
        updateConfig({ output: 'server', integrations: [last] });
      },
      'astro:route:setup'({ route }) {
        // On demand, such a page would silently lose its props. Left prerendered, it must be public or fail the build.
        const file = staticRoot && resolve(staticRoot, route.component);
        if (!file || !existsSync(file)) return;
        const source = readFileSync(file, 'utf8');
        if (/export\b.*\bgetStaticPaths\b/.test(source) && !/export\s+const\s+prerender\b/.test(source))
          route.prerender = true;
      },
      'astro:config:done'({ injectTypes }) {
        const user = `import(${JSON.stringify(sourcePath('lib/user.js'))}).User`;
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
  { pagefind, ...fromOptions }: Options,
  isDev: boolean,
  isBuild: boolean,
): AstroIntegration {
  let config: AstroConfig;
  let routes: IntegrationResolvedRoute[] = [];
  const bundle: BundleNotes = { sources: new Set(), markdown: new Set() };
  const removeOutput = (): void => {
    for (const folder of [config.build.client, config.build.server])
      rmSync(folder, { recursive: true, force: true });
  };
  const site = (): Site => ({
    ...fromOptions,
    dev: isDev ? { envFile: fileURLToPath(new URL('.env', config.root)) } : undefined,
    base: config.base.replace(/\/+$/, ''),
    trailingSlash: config.trailingSlash,
    docsFolder: `${relative(fileURLToPath(config.root), fileURLToPath(new URL('content/docs', config.srcDir))).replaceAll('\\', '/')}/`,
    redirects: Object.fromEntries(
      Object.entries(config.redirects).map(([from, to]) => [
        toName(from),
        typeof to === 'string' ? to : to.destination,
      ]),
    ),
    imageRoute: `/${config.image.endpoint.route.replace(/^\/+|\/+$/g, '')}`,
    islandRoute: `${config.serverIslands.routePrefix}[name]`,
    search: pagefind !== undefined,
  });
  return {
    name: 'gatehouse',
    hooks: {
      'astro:config:setup'({ config: soFar, addMiddleware, updateConfig }) {
        if (isBuild) failOn(configProblems(soFar));
        addMiddleware({ entrypoint: sourcePath('render-middleware.ts'), order: 'post' });
        updateConfig({ vite: { plugins: [gatehouseVitePlugin(site, bundle)] } });
        if (isBuild)
          updateConfig({ image: { endpoint: { entrypoint: sourcePath('delivery/image-endpoint.ts') } } });
      },
      'astro:routes:resolved'({ routes: resolved }) {
        routes = resolved;
      },
      'astro:config:done'({ config: final }) {
        config = final;
        if (isBuild) failOn(routeProblems(routes, config));
      },
      'astro:build:start'() {
        // Whatever fails from here on, ours or not, unprotected output must not be left for anyone to deploy.
        process.once('exit', removeOutput);
      },
      async 'astro:build:done'({ assets, logger }) {
        try {
          await protectOutput({
            config,
            site: site(),
            routes,
            prerendered: assets,
            bundle,
            pagefind,
            logger,
          });
        } catch (error) {
          removeOutput();
          throw error;
        } finally {
          process.off('exit', removeOutput);
        }
      },
    },
  };
}

/** `astro preview` listens by itself, so the server's own check of its settings would come too late. */
function preparePreview({ root, base }: AstroConfig): void {
  Object.assign(process.env, withEnvFile(fileURLToPath(new URL('.env', root)), process.env));
  failOn(parseSettings(process.env, { production: true, base: base.replace(/\/+$/, '') }).problems);
}

function isOwnSource({ srcDir }: AstroConfig): boolean {
  return existsSync(srcDir) && realpathSync(srcDir) === realpathSync(sourcePath(''));
}
