import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig, AstroIntegrationLogger, IntegrationResolvedRoute } from 'astro';
import { requirementsOf } from '../access/audience.ts';
import { acrossLocales } from '../access/locales.ts';
import { listPages } from '../access/pages.ts';
import { compileRule, rulesForRoute, toName, type Rule } from '../access/rules.ts';
import {
  AUDIT_FILE,
  MANIFEST_FILE,
  PROTECTED_FOLDER,
  type Audit,
  type Manifest,
  type SearchIndex,
} from '../config/manifest.ts';
import { DOCS_ROUTE, NOTICE_ROUTE, OWN_ROUTES, type Site } from '../config/site.ts';
import { judgeFiles, type JudgedFile } from './file-audiences.ts';
import { frontmatterProblems, strayAccessProblems } from './frontmatter-checks.ts';
import { describeFile, listFiles, moveProtected, type OutputFile } from './output-files.ts';
import { prerenderedFiles } from './prerendered.ts';
import { failOn } from './problems.ts';
import { quotedPrivateText } from './quoted-text.ts';
import { auditEntries, summaryTable } from './report.ts';
import { idleRuleProblems, overruledPages, rulesReaching } from './rule-checks.ts';
import { writeSearch, type PagefindOptions } from './search-index.ts';
import { audienceId, takeSnapshot, type Snapshot } from './snapshot.ts';
import type { BundleNotes } from './vite.ts';

export interface Build {
  config: AstroConfig;
  site: Site;
  routes: readonly IntegrationResolvedRoute[];
  /** The files that each prerendered route wrote. */
  prerendered: ReadonlyMap<string, URL[]>;
  bundle: BundleNotes;
  pagefind: PagefindOptions | undefined;
  logger: AstroIntegrationLogger;
}

/** After Astro's build: learn who sees what, refuse mistakes, index for search, and lock the files away. */
export async function protectOutput(build: Build): Promise<void> {
  const scratch = await mkdtemp(join(tmpdir(), 'gatehouse-'));
  try {
    await protect(build, scratch);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function protect(build: Build, searchFolder: string): Promise<void> {
  const { config, site, pagefind, logger } = build;
  const [client, server] = [fileURLToPath(config.build.client), fileURLToPath(config.build.server)];
  const rules = site.rules.map(compileRule);
  const ownRoutes = build.routes.filter(isTheSitesOwn);
  const ownPages = ownRoutes
    .filter(({ type, params, isPrerendered }) => type === 'page' && params.length === 0 && !isPrerendered)
    .map(({ pattern, entrypoint }) => ({ name: toName(pattern), file: entrypoint }));

  const snapshot = await takeSnapshot(config.build.server, {
    ownPages,
    searchFolder: pagefind && searchFolder,
  });
  const allPages = listPages(snapshot.sources, rules, snapshot.locales);
  const rulesOf = (path: string): Rule[] =>
    rulesForRoute(rules, acrossLocales(toName(path), snapshot.locales));
  const prerendered = prerenderedFiles(build.routes, build.prerendered, client, rulesOf);
  const judged = await judgeFiles(await filesToJudge(config, client), {
    config,
    site,
    rules,
    snapshot,
    pages: allPages,
    bundledSources: build.bundle.sources,
    prerendered: new Set(prerendered.map(({ path }) => path)),
  });

  const quotes = quotedPrivateText(fileURLToPath(config.root), client, allPages, prerendered);
  const quoting = (isGenerated: boolean): string[] =>
    quotes
      .filter(({ file }) => file.isGenerated === isGenerated)
      .map(
        ({ file, page }) =>
          `/${file.path} is public and holds private text from ${page.source.file}. Leave that page out of it, or stop making it.`,
      );
  const overruled = overruledPages(allPages);
  const covered = [...allPages, ...judged.files, ...prerendered].map((each) => each.rules);
  const reachable = build.routes.filter(
    (route) => isTheSitesOwn(route) || route.pattern.startsWith('/_actions/'),
  );
  failOn([
    ...snapshot.problems,
    ...frontmatterProblems(fileURLToPath(config.root), snapshot.sources),
    ...strayAccessProblems(config, build.bundle.markdown, snapshot.sources),
    ...overruled.problems,
    ...quoting(true),
    ...idleRuleProblems(rules, [
      ...covered,
      ...reachable.flatMap((route) => rulesReaching(route, rules, snapshot.locales)),
    ]),
    ...prerendered.flatMap(({ problem }) => problem ?? []),
  ]);
  for (const warning of new Set([
    ...snapshot.warnings,
    ...overruled.warnings,
    ...quoting(false),
    ...judged.warnings,
  ]))
    logger.warn(warning);

  for (const { path, name } of pagefind ? prerendered : [])
    await offerToSearch(join(client, path), join(searchFolder, audienceId('public'), name));
  const search = pagefind
    ? await writeSearch(searchFolder, join(client, 'pagefind'), snapshot.places, pagefind)
    : [];
  const files = [...judged.files, ...(await searchFiles(client, search, judged.files))];
  await moveProtected(client, join(server, PROTECTED_FOLDER), files);

  const findings = {
    pages: allPages.filter(({ source }) => !source.draft),
    blocks: snapshot.places.filter(({ kind }) => kind === 'block'),
    routes: ownRoutes.map((route) => ({ route, rules: rulesOf(route.pattern) })),
    files,
  };
  const manifest: Manifest = {
    files: files
      .filter(({ audiences }) => audiences.length > 0)
      .map(({ path, audiences, type, size, hash, immutable }) => [
        path,
        { audiences, type, size, hash, immutable },
      ]),
    islands: [...judged.uses.islands],
    remoteImages: [...judged.uses.remoteImages],
    ownPages: [...ownPages, ...prerendered.filter(({ path }) => path.endsWith('.html'))].map(
      ({ name }) => name || 'index',
    ),
    pagesWithBlocks: findings.blocks.map(({ name }) => name),
    search,
    roles: namedRoles(rules, snapshot),
    hasOtherMiddleware: !(build.bundle.hasOnlyOurMiddleware && build.bundle.hasDefaultFetchHandler),
  };
  await writeFile(
    join(server, AUDIT_FILE),
    JSON.stringify({ base: site.base, entries: auditEntries(site, findings) } satisfies Audit),
  );
  await writeFile(join(server, MANIFEST_FILE), JSON.stringify(manifest));
  logger.info(summaryTable({ ...findings, files: judged.files }));
}

function isTheSitesOwn({ pattern, origin }: IntegrationResolvedRoute): boolean {
  return (
    origin !== 'internal' &&
    pattern !== DOCS_ROUTE &&
    !Object.hasOwn(OWN_ROUTES, pattern) &&
    !pattern.endsWith(NOTICE_ROUTE)
  );
}

function namedRoles(rules: readonly Rule[], { sources, places }: Snapshot): string[] {
  const audiences = [
    ...[...rules, ...places].map(({ audience }) => audience),
    ...sources.map(({ declared }) => declared ?? 'public'),
  ];
  return [...new Set(audiences.flatMap(requirementsOf).flat())];
}

async function filesToJudge({ publicDir }: AstroConfig, client: string): Promise<OutputFile[]> {
  const files: OutputFile[] = [];
  for (const path of await listFiles(client)) {
    // A sitemap made at build time names private routes, and would hide the one that we make for each reader.
    const isBuiltSitemap = /^sitemap-(index|\d+)\.xml$/.test(path) && !existsSync(new URL(path, publicDir));
    if (isBuiltSitemap) await rm(join(client, path));
    else files.push(await describeFile(client, path));
  }
  return files;
}

async function offerToSearch(file: string, folder: string): Promise<void> {
  const html = file.endsWith('.html') ? await readFile(file, 'utf8') : '';
  if (!html.includes('data-pagefind-body')) return;
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'index.html'), html);
}

async function searchFiles(
  client: string,
  search: readonly SearchIndex[],
  judged: readonly JudgedFile[],
): Promise<JudgedFile[]> {
  const known = new Set(judged.map(({ path }) => path));
  const files: JudgedFile[] = [];
  for (const inner of await listFiles(join(client, 'pagefind'))) {
    if (known.has(`pagefind/${inner}`)) continue;
    const index = search.find(({ id }) => inner.startsWith(`${id}/`));
    const audiences = inner.includes('/') ? (index ? [index.audience] : []) : ['public' as const];
    const why = [index ? 'search index' : "the search's code"];
    files.push({
      ...(await describeFile(client, `pagefind/${inner}`)),
      audiences,
      why,
      immutable: false,
      rules: [],
      isUnused: false,
    });
  }
  return files;
}
