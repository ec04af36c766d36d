import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { covers, type Audience } from '../access/audience.ts';
import { AUDIT_FILE, MANIFEST_FILE, PHRASES_FILE, PROTECTED_FOLDER } from '../config/manifest.ts';
import type { Audit, AuditEntry, Manifest } from '../config/manifest.ts';
import { slowPathLine } from '../config/slow-paths.ts';
import type { Build } from './build.ts';
import { CHECKS } from './checks/index.ts';
import { failOn, type Complaint } from './complaints.ts';
import { judgeDocsRoutes } from './copies/on-demand.ts';
import { widen } from './files/seen.ts';
import { writeForAgents } from './for-agents.ts';
import { judgeFiles, type JudgedFile } from './judge.ts';
import { checkLinks, staticViewOf } from './links.ts';
import { moveProtected } from './output/files.ts';
import { cutPrerendered, restorePrerendered } from './output/prerendered.ts';
import { auditEntries, summaryTable } from './report.ts';
import { checkStrict, rulesToPaste } from './rules-to-paste.ts';
import { writeSearch } from './search/indexes.ts';
import { rolesOf, surveySite, type Survey } from './survey.ts';

/** After Astro's build: learn who sees what, refuse mistakes, index for search, and lock the files away. */
export async function protectOutput(build: Build): Promise<void> {
  const [{ site, logger }, server] = [build, fileURLToPath(build.config.build.server)];
  const searchFolder = await mkdtemp(join(tmpdir(), 'gatehouse-'));
  try {
    const survey = await surveySite(build, build.pagefind && searchFolder);
    const cut = await cutPrerendered(survey);
    const { files: judged, seen } = judgeFiles(survey, cut);
    const files = await restorePrerendered(survey, cut, judged);
    const [guesses, { guarded, phrases, complaints }] = [
      rulesToPaste(survey, files),
      judgeDocsRoutes(survey),
    ];
    const checked = CHECKS.flatMap((check) => check(survey, files));
    complain(build, [
      ...survey.snapshot.complaints,
      ...checked,
      ...complaints,
      ...checkStrict(survey, guesses),
    ]);

    await build.validateLinks?.(staticViewOf(survey), build.routes);
    const search = await writeSearch(survey, files, searchFolder);
    if (site.agents) await writeForAgents(survey, files, server);
    const entries = auditEntries(survey, files, guarded);
    const [byAddress, remoteImages] = [
      new Map(entries.map((each) => [each.address, each])),
      new Map<string, Audience[]>(),
    ];
    for (const [url, audiences] of seen.images) {
      const source = seen.addresses.imageSource(url) ?? '';
      const entry = byAddress.get(`${site.base}/${seen.addresses.resolve(source)?.file.path}`);
      if (entry) (entry.variants ??= []).push(url);
      else if (!source.startsWith('/')) widen(remoteImages, source, ...audiences);
    }
    const ofSearch = search.files.map(({ path, audiences }): AuditEntry => {
      return { kind: 'file', address: `${site.base}/${path}`, audiences, why: ['search'] };
    });
    const audit: Audit = {
      base: site.base,
      agents: site.agents,
      defaultAccess: site.defaultAccess,
      entries: [...entries, ...ofSearch],
      guesses,
      links: checkLinks(survey, files),
    };
    const manifest = manifestOf(survey, files, {
      ...{
        files: search.files.map(({ path, ...file }) => [path, { ...file, immutable: false }]),
        search: search.indexes,
      },
      ...{ islands: [...seen.islands], remoteImages: [...remoteImages], docsRoutes: [...guarded] },
    });
    await moveProtected(survey.client, join(server, PROTECTED_FOLDER), [...files, ...search.files]);
    for (const [name, data] of Object.entries({
      [AUDIT_FILE]: audit,
      [PHRASES_FILE]: phrases,
      [MANIFEST_FILE]: manifest,
    }))
      await writeFile(join(server, name), JSON.stringify(data));
    for (const line of slowPathLine(survey.snapshot.cost.slowPath, manifest)) logger.info(line);
    logger.info(summaryTable(survey, files, guesses));
  } finally {
    await rm(searchFolder, { recursive: true, force: true });
  }
}

function complain({ logger }: Build, complaints: readonly Complaint[]): void {
  const messages = (wanted: Complaint['level']): string[] =>
    complaints.filter(({ level }) => level === wanted).map(({ message }) => message);
  for (const message of new Set(messages('warning'))) logger.warn(message);
  failOn(messages('problem'));
}

type Found = Pick<Manifest, 'files' | 'search' | 'islands' | 'remoteImages' | 'docsRoutes'>;

function manifestOf(survey: Survey, files: readonly JudgedFile[], found: Found): Manifest {
  const { build, snapshot, routes } = survey;
  const served = files.filter(({ audiences }) => audiences.length > 0);
  const stored = served.map((file): Manifest['files'][number] => {
    const { path, audiences, type, size, hash, modified, isTheme, pageName, inserts } = file;
    const headers = pageName === undefined ? undefined : build.staticHeaders.get(pageName);
    const isAlwaysAskedFor = file.uses.some((use) => use.isLink || !covers(audiences, [use.audience]));
    return [
      path,
      { audiences, type, size, hash, modified, immutable: isTheme, isAlwaysAskedFor, inserts, headers },
    ];
  });
  return {
    ...found,
    files: [...stored, ...found.files.filter(([, { audiences }]) => audiences[0])],
    ownPages: [
      ...routes
        .filter(({ route }) => route.type === 'page' && route.params.length === 0 && !route.isPrerendered)
        .map(({ route }) => route.pattern.slice(1) || 'index'),
      ...snapshot.places.filter(({ kind }) => kind === 'route').map(({ name }) => name),
      ...served.flatMap(({ pageName }) => pageName ?? []),
    ],
    pagesWithBlocks: snapshot.places.flatMap(({ kind, name }) => (kind === 'block' ? name : [])),
    blocks: snapshot.blocks,
    hasBlocks: snapshot.blocks.length > 0 || build.bundle.hasBlocks,
    roles: rolesOf(survey),
    pageBytes: snapshot.cost.bytes,
    hasOtherMiddleware: build.bundle.hasOtherMiddleware || build.bundle.fetchFile !== undefined,
  };
}
