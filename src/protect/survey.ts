import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { IntegrationResolvedRoute } from 'astro';
import { describeAudience, requirementsOf, type Audience } from '../access/audience.ts';
import { rulesForFile } from '../access/files.ts';
import { acrossLocales, type Locales } from '../access/locales.ts';
import { listPages, type Page } from '../access/pages.ts';
import { Redirects } from '../access/redirects.ts';
import { combine, compileRule, rulesForRoute, toName, type Rule } from '../access/rules.ts';
import { DOCS_ROUTE, isOwnRoute, NOTICE_ROUTE, pathOfPage, whenInDoubt, type Site } from '../config/site.ts';
import type { Build } from './build.ts';
import { ImportGraph } from './graph.ts';
import { surveyOutput, type SiteFile } from './output/origins.ts';
import { takeSnapshot, type Snapshot } from './snapshot/snapshot.ts';
import { Sources } from './sources.ts';

/** A route of the site or of another integration. */
export interface OwnRoute {
  route: IntegrationResolvedRoute;
  file: string;
  rules: Rule[];
  audience: Audience;
}

/** All that is known of the built site before anything is judged. */
export interface Survey {
  build: Build;
  site: Site;
  /** The folder of `dist/client`. */
  client: string;
  rules: Rule[];
  locales: Locales;
  redirects: Redirects;
  /** Drafts included. */
  pages: Page[];
  routes: OwnRoute[];
  files: SiteFile[];
  snapshot: Snapshot;
  sources: Sources;
  graph: ImportGraph;
  /** The patterns of the routes that run on demand and may come by a page's text. */
  nearDocs: string[];
  /** Set if every page, block and route has the same readers. */
  onlyAudience: Audience | undefined;
  /** The rules for an address that is no docs page, and the readers whom they leave. */
  rulesOf(name: string): Rule[];
  audienceOf(name: string): Audience;
  /** The audiences of the blocks in a page's file. */
  blocksOf(file: string): Audience[];
  urlOf(name: string): URL;
  textOf(file: SiteFile): string;
}

export async function surveySite(build: Build, searchFolder: string | undefined): Promise<Survey> {
  const { config, site } = build;
  const [sources, client] = [new Sources(config), fileURLToPath(config.build.client)];
  const own = build.routes.filter((route) => isTheSitesOwn(route, site));
  const onDemand = own.filter(({ type, isPrerendered }) => type !== 'redirect' && !isPrerendered);
  const files = await surveyOutput(build, sources);
  const graph = new ImportGraph(build.bundle, sources);
  for (const { entrypoint } of own) graph.routes.add(sources.nameOf(entrypoint));
  for (const file of graph.files())
    if (file.startsWith(site.docsFolder) && /\/[^_/][^/]*\.(mdx?|mdoc)$/.test(file)) graph.docs.add(file);
  // What the site's middleware, actions or fetch handler keep can come out of any route.
  const isEverywhere = graph
    .files()
    .some((file) => SHARED_CODE.test(file.replace(sources.srcFolder, '')) && graph.canReachDocs(file));
  const probed = onDemand.filter(
    ({ entrypoint }) => isEverywhere || graph.canReachDocs(sources.nameOf(entrypoint)),
  );
  const snapshot = await takeSnapshot(config.build.server, {
    ownPages: onDemand
      .filter(({ type, params }) => type === 'page' && params.length === 0)
      .map(({ pattern, entrypoint }) => ({ name: toName(pattern), file: entrypoint })),
    probed: probed.map(({ pattern }) => pattern),
    fileNames: files.filter(({ isTheme }) => !isTheme).map(({ path }) => path),
    hasFetchHandler: build.bundle.fetchFile !== undefined,
    root: sources.root,
    searchFolder,
  });
  for (const { file } of snapshot.sources) graph.docs.add(file);

  const { locales, places } = snapshot;
  const rules = site.rules.map(compileRule);
  const rulesOf = (name: string): Rule[] => rulesForRoute(rules, acrossLocales(toName(name), locales));
  const audienceOf = (name: string): Audience =>
    combine(
      rulesOf(name).map(({ audience }) => audience),
      site.defaultAccess,
    );
  for (const file of files)
    file.rules = rulesForFile(file.pageName ?? toName(file.path), file.places, rules, locales);
  const routes = own.map((route): OwnRoute => {
    const { entrypoint, pattern } = route;
    return {
      route,
      file: sources.nameOf(entrypoint),
      rules: rulesOf(pattern),
      audience: audienceOf(pattern),
    };
  });
  const patterns = onDemand.flatMap(({ pattern }) => (pattern === '/404' ? [] : pattern));
  const audiences = [
    ...places.flatMap(({ kind, name, audience }) => (kind === 'notice' || name === '404' ? [] : [audience])),
    ...[...patterns, ...files.flatMap((file) => file.pageName ?? [])].map(audienceOf),
    ...(site.defaultAccess ? [site.defaultAccess] : []),
  ];
  const blocks = new Map(snapshot.blocks);
  return {
    ...{ build, site, client, rules, locales, routes, files, snapshot, sources, graph, rulesOf, audienceOf },
    pages: listPages(snapshot.sources, rules, locales, site.defaultAccess),
    redirects: new Redirects(site.redirects, site.base, site.origin),
    nearDocs: (isEverywhere ? build.routes : probed).map(({ pattern }) => pattern),
    onlyAudience: new Set(audiences.map(describeAudience)).size === 1 ? audiences[0] : undefined,
    blocksOf: (file) => (blocks.get(file) ?? []).map(({ audience }) => audience),
    urlOf: (name) => new URL(pathOfPage(site, name), snapshot.origin),
    textOf: ({ path }) => readFileSync(join(client, path), 'utf8'),
  };
}

/** Every role that a rule, a page or a block names. */
export function rolesOf({ rules, snapshot, pages, site }: Survey): string[] {
  const audiences = [...rules, ...snapshot.places, ...pages].map(({ audience }) => audience);
  return [...new Set([...audiences, whenInDoubt(site)].flatMap(requirementsOf).flat())];
}

const SHARED_CODE = /^(fetch|(middleware|actions)(\/index)?)\.[cm]?[jt]s$/;

function isTheSitesOwn({ pattern, origin }: IntegrationResolvedRoute, site: Site): boolean {
  const isOurs = isOwnRoute(site, pattern) || pattern.endsWith(NOTICE_ROUTE);
  return origin !== 'internal' && pattern !== DOCS_ROUTE && !isOurs;
}
