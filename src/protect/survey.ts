import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { IntegrationResolvedRoute } from 'astro';
import { requirementsOf, type Audience } from '../access/audience.ts';
import { acrossLocales, type Locales } from '../access/locales.ts';
import { listPages, type Page } from '../access/pages.ts';
import { Redirects } from '../access/redirects.ts';
import { combine, compileRule, rulesForRoute, toName, type Rule } from '../access/rules.ts';
import { DOCS_ROUTE, isOwnRoute, NOTICE_ROUTE, type Site } from '../config/site.ts';
import { surveyOutput, type SurveyedFile } from './files/origins.ts';
import { ImportGraph } from './graph.ts';
import type { Build } from './build.ts';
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
  files: SurveyedFile[];
  snapshot: Snapshot;
  sources: Sources;
  graph: ImportGraph;
  /** The files of the docs entries that each module was handed while Astro prerendered. */
  prerenderReads: [module: string, files: string[]][];
  /** The rules for an address that is no docs page. */
  rulesOf(name: string): Rule[];
}

export async function surveySite(build: Build, searchFolder: string | undefined): Promise<Survey> {
  const { config, site } = build;
  const sources = new Sources(config);
  const own = build.routes.filter((route) => isTheSitesOwn(route, site));
  const files = await surveyOutput(build, sources);
  const snapshot = await takeSnapshot(config.build.server, {
    ownPages: own
      .filter(({ type, params, isPrerendered }) => type === 'page' && params.length === 0 && !isPrerendered)
      .map(({ pattern, entrypoint }) => ({ name: toName(pattern), file: entrypoint })),
    fileNames: files.filter(({ origin }) => origin !== 'bundler').map(({ path }) => path),
    hasFetchHandler: build.bundle.fetchFile !== undefined,
    root: sources.root,
    searchFolder,
  });

  const { locales } = snapshot;
  const rules = site.rules.map(compileRule);
  const rulesOf = (name: string): Rule[] => rulesForRoute(rules, acrossLocales(toName(name), locales));
  const routes = own.map((route): OwnRoute => {
    const covering = rulesOf(route.pattern);
    return {
      route,
      file: sources.nameOf(route.entrypoint),
      rules: covering,
      audience: combine(covering.map((rule) => rule.audience)),
    };
  });
  return {
    build,
    site,
    client: fileURLToPath(config.build.client),
    rules,
    locales,
    redirects: new Redirects(site.redirects, site.base, site.origin),
    pages: listPages(snapshot.sources, rules, locales),
    routes,
    files,
    snapshot,
    sources,
    graph: new ImportGraph(
      build.bundle,
      sources,
      snapshot.sources.map(({ file }) => file),
      routes.map(({ file }) => file),
    ),
    prerenderReads: prerenderReads(build, sources, snapshot),
    rulesOf,
  };
}

/** Every role that a rule, a page or a block names. */
export function rolesOf({ rules, snapshot, pages }: Survey): string[] {
  const audiences = [...rules, ...snapshot.places, ...pages].map(({ audience }) => audience);
  return [...new Set(audiences.flatMap(requirementsOf).flat())];
}

function isTheSitesOwn({ pattern, origin }: IntegrationResolvedRoute, site: Site): boolean {
  return (
    origin !== 'internal' &&
    pattern !== DOCS_ROUTE &&
    !isOwnRoute(site, pattern) &&
    !pattern.endsWith(NOTICE_ROUTE)
  );
}

function prerenderReads(
  { bundle, config }: Build,
  sources: Sources,
  snapshot: Snapshot,
): Survey['prerenderReads'] {
  const lines = existsSync(bundle.readLog) ? readFileSync(bundle.readLog, 'utf8').trim().split('\n') : [];
  // A page that is kept from an earlier build does not read again.
  const reads = config.experimental.incrementalBuild
    ? [...bundle.ways.entries].map((path): [string, string[]] => [
        path,
        snapshot.sources.map(({ file }) => file),
      ])
    : lines.map((line) => JSON.parse(line) as [string, string[]]);
  return reads.map(([path, files]) => [sources.nameOf(path), files]);
}
