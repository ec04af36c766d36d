import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

import {
  AUDIT_FILE,
  MANIFEST_FILE,
  PHRASES_FILE,
  PROTECTED_FOLDER,
  type Audit,
  type Manifest,
  type SearchIndex,
} from '../config/manifest.ts';
import {
  checkCopiedPages,
  checkFrontmatter,
  checkOverruledPages,
  checkPartials,
  checkStrayAccess,
} from './checks/pages.ts';
import { checkDefinitions, checkListedHeadings, checkPrerenderedBlocks } from './checks/blocks.ts';
import { checkActionRules } from './checks/action-rules.ts';
import { checkMissedPages } from './checks/near-rules.ts';
import { checkRules } from './checks/rules.ts';
import { failOn, type Complaint } from './complaints.ts';
import { PrivateText } from './copies/private-text.ts';
import { judgeDocsRoutes, type DocsRoutes } from './copies/routes.ts';
import { judgeFiles, type JudgedFile } from './files/audiences.ts';
import { cutPrerendered, restorePrerendered } from './files/prerendered.ts';
import { writeForAgents } from './for-agents.ts';
import { checkLinks } from './links.ts';
import type { FileUses } from './files/uses.ts';
import type { Build } from './build.ts';
import { rolesOf, surveySite, type Survey } from './survey.ts';
import { describeFile, listFiles, moveProtected } from './files/output.ts';
import { auditEntries, summaryTable } from './report.ts';
import { writeSearch } from './search/indexes.ts';
import { audienceId, blocksByFile, SNAPSHOT_WORKER } from './snapshot/snapshot.ts';

/** Each finds one kind of mistake. A new check goes in `checks/` and in this list. */
const CHECKS: ((survey: Survey, files: readonly JudgedFile[]) => Complaint[])[] = [
  checkFrontmatter,
  checkStrayAccess,
  checkOverruledPages,
  checkPartials,
  checkCopiedPages,
  checkDefinitions,
  checkPrerenderedBlocks,
  checkListedHeadings,
  checkRules,
  checkActionRules,
  checkMissedPages,
];

/** After Astro's build: learn who sees what, refuse mistakes, index for search, and lock the files away. */
export async function protectOutput(build: Build): Promise<void> {
  const searchFolder = await mkdtemp(join(tmpdir(), 'gatehouse-'));
  try {
    const survey = await surveySite(build, build.pagefind && searchFolder);
    const cut = await cutPrerendered(survey);
    let text: PrivateText | undefined;
    const privateText = (): PrivateText => (text ??= new PrivateText(survey));
    const docsRoutes = await judgeDocsRoutes(survey, privateText);
    const judged = judgeFiles(survey, cut, privateText);
    judged.files = await restorePrerendered(survey, cut, judged.files);
    complain(build, [
      ...survey.snapshot.complaints,
      ...CHECKS.flatMap((check) => check(survey, judged.files)),
      ...judged.complaints,
      ...docsRoutes.complaints,
    ]);
    const search = await indexForSearch(survey, judged.files, docsRoutes, searchFolder);
    const files = [...judged.files, ...(await searchFiles(survey, search))];
    await lockAway(survey, files, manifestOf(survey, files, judged.uses, docsRoutes, search));
    await writeFile(new URL(PHRASES_FILE, build.config.build.server), JSON.stringify(docsRoutes.phrases));
    build.logger.info(summaryTable(survey, judged.files));
  } finally {
    await rm(new URL(SNAPSHOT_WORKER, build.config.build.server), { force: true });
    await rm(searchFolder, { recursive: true, force: true });
  }
}

function complain({ logger }: Build, complaints: readonly Complaint[]): void {
  const messages = (wanted: Complaint['level']): string[] =>
    complaints.filter(({ level }) => level === wanted).map(({ message }) => message);
  for (const message of new Set(messages('warning'))) logger.warn(message);
  failOn(messages('problem'));
}

async function indexForSearch(
  { build, client, snapshot, routes }: Survey,
  files: readonly JudgedFile[],
  { guarded }: DocsRoutes,
  folder: string,
): Promise<SearchIndex[]> {
  if (!build.pagefind) return [];
  // Whatever such a route held when it was rendered, its readers may not all read.
  const keeping = routes
    .filter(({ route }) => guarded.get(route.pattern)?.keepsAnswers)
    .map(({ file }) => file);
  for (const { name, audience } of snapshot.places.filter(({ file }) => keeping.includes(file)))
    await rm(join(folder, audienceId(audience), name === 'index' ? '' : name, 'index.html'), { force: true });
  const prerendered = files.filter(
    ({ path, routeName }) => routeName !== undefined && path.endsWith('.html'),
  );
  for (const { path, routeName = '', audiences } of prerendered) {
    const html = await readFile(join(client, path), 'utf8');
    for (const audience of html.includes('data-pagefind-body') ? audiences : []) {
      const target = join(folder, audienceId(audience), routeName === 'index' ? '' : routeName);
      await mkdir(target, { recursive: true });
      await writeFile(join(target, 'index.html'), html);
    }
  }
  const audiences = prerendered.flatMap((file) => file.audiences);
  return writeSearch(
    folder,
    join(client, 'pagefind'),
    { places: snapshot.places, audiences },
    build.pagefind,
  );
}

async function searchFiles(
  { client, files: judged }: Survey,
  search: readonly SearchIndex[],
): Promise<JudgedFile[]> {
  const known = new Set(judged.map(({ path }) => path));
  const files: JudgedFile[] = [];
  for (const inner of await listFiles(join(client, 'pagefind'))) {
    if (known.has(`pagefind/${inner}`)) continue;
    const index = search.find(({ id }) => inner.startsWith(`${id}/`));
    files.push({
      ...(await describeFile(client, `pagefind/${inner}`)),
      ...{
        origin: 'foreign',
        isHashed: false,
        sources: [],
        places: [],
        uses: [],
        immutable: false,
        isUnused: false,
        isNarrowed: false,
      },
      audiences: inner.includes('/') ? (index ? [index.audience] : []) : ['public'],
      why: [index ? 'search index' : "the search's code"],
    });
  }
  return files;
}

function manifestOf(
  survey: Survey,
  files: readonly JudgedFile[],
  uses: FileUses,
  { guarded }: DocsRoutes,
  search: SearchIndex[],
): Manifest {
  const { build, snapshot, routes } = survey;
  const served = files.filter(({ audiences }) => audiences.length > 0);
  const blocks = snapshot.places.filter(({ kind }) => kind === 'block');
  return {
    files: served.map(({ path, audiences, type, size, hash, modified, immutable, routeName, inserts }) => [
      path,
      {
        audiences,
        type,
        size,
        hash,
        modified,
        immutable,
        inserts,
        headers: routeName === undefined ? undefined : build.staticHeaders.get(routeName),
      },
    ]),
    islands: [...uses.islands],
    remoteImages: [...uses.remoteImages],
    ownPages: [
      ...routes
        .filter(({ route }) => route.type === 'page' && route.params.length === 0 && !route.isPrerendered)
        .map(({ route }) => route.pattern.slice(1) || 'index'),
      ...snapshot.places.filter(({ kind }) => kind === 'route').map(({ name }) => name),
      ...served.flatMap(({ path, routeName }) =>
        routeName !== undefined && path.endsWith('.html') ? routeName : [],
      ),
    ],
    pagesWithBlocks: blocks.map(({ name }) => name),
    blocks: blocksByFile(snapshot),
    docsRoutes: [...guarded],
    hasBlocks: blocks.length > 0 || build.bundle.hasBlocks,
    search,
    roles: rolesOf(survey),
    hasOtherMiddleware: build.bundle.hasOtherMiddleware || build.bundle.fetchFile !== undefined,
  };
}

async function lockAway(survey: Survey, files: readonly JudgedFile[], manifest: Manifest): Promise<void> {
  const server = fileURLToPath(survey.build.config.build.server);
  const audit: Audit = {
    base: survey.site.base,
    agents: survey.site.agents,
    entries: auditEntries(survey, files),
    links: checkLinks(survey, files),
  };
  await moveProtected(survey.client, join(server, PROTECTED_FOLDER), files);
  if (survey.site.agents) await writeForAgents(survey, server);
  await writeFile(join(server, AUDIT_FILE), JSON.stringify(audit));
  await writeFile(join(server, MANIFEST_FILE), JSON.stringify(manifest));
}
