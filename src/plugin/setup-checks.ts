import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig, IntegrationResolvedRoute } from 'astro';
import { CONSENT_ROUTE, DOCS_ROUTE, OWN_ROUTES } from '../config/site.ts';
import { brokenReliance } from '../internals/broken.ts';
import { sourcePath } from '../config/source.ts';

export const USE_NODE_ADAPTER =
  "Install @astrojs/node and set `adapter: node({ mode: 'standalone' })` in the Astro config.";

/** Set-ups that would send content past the gate. */
export function configProblems({ adapter, output, cache, build, image }: AstroConfig): string[] {
  const problems: string[] = [];
  if (!adapter) {
    problems.push(
      `There is no adapter, so the site would be static files that anyone can read. ${USE_NODE_ADAPTER}`,
    );
  } else if (adapter.name !== '@astrojs/node') {
    problems.push(
      `The adapter ${adapter.name} hands out files where Gatehouse cannot guard them. ${USE_NODE_ADAPTER}`,
    );
  }
  if (output !== 'server')
    problems.push(
      "Another integration sets `output: 'static'`. Remove it: the gate needs `output: 'server'`.",
    );
  if (cache?.provider)
    problems.push(
      "Astro's `cache.provider` answers before any middleware. Remove it: Gatehouse caches pages itself.",
    );
  if (build.assetsPrefix)
    problems.push('`build.assetsPrefix` loads images from another host, outside the gate. Remove it.');
  const endpoint = image.endpoint.entrypoint;
  if (endpoint && !endpoint.startsWith('astro/')) {
    problems.push(
      '`image.endpoint.entrypoint` cannot read protected images. Remove it: Gatehouse brings an endpoint that can.',
    );
  }
  return problems;
}

export function routeProblems(
  routes: readonly IntegrationResolvedRoute[],
  { root }: AstroConfig,
  hasAgents: boolean,
): string[] {
  const isAt = (entrypoint: string, path: string): boolean =>
    resolve(fileURLToPath(root), entrypoint) === resolve(sourcePath(path));
  const unmet = [
    !routes.some(({ pattern }) => pattern === DOCS_ROUTE) && `Starlight's pages are the route ${DOCS_ROUTE}`,
    !routes.some(({ entrypoint }) => isAt(entrypoint, 'delivery/image-endpoint.ts')) &&
      '`image.endpoint` replaces the route that serves images',
  ];
  const problems = routes.flatMap(({ pattern, entrypoint, isPrerendered }) => {
    if (pattern === DOCS_ROUTE && isPrerendered) {
      return [
        `${entrypoint} prerenders the docs, as files that anyone can read. Remove whatever turns \`prerender\` back on, or list gatehouse() last in \`plugins\`.`,
      ];
    }
    const ours = (OWN_ROUTES as Record<string, string | undefined>)[pattern];
    // The gate leaves these addresses open, so nothing else may answer there.
    const file = hasAgents && pattern === CONSENT_ROUTE ? 'agents/oauth/consent.ts' : ours && `pages/${ours}`;
    if (file && !isAt(entrypoint, file)) {
      return [
        `${entrypoint} takes ${pattern}, which Gatehouse provides and leaves open to all. Rename or remove it.`,
      ];
    }
    return [];
  });
  return [...problems, ...unmet.flatMap((what) => (what ? brokenReliance(what) : []))];
}
