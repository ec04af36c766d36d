// Routes that run on demand and can reach the docs. `entries/` guards them on the server, with what is learned here.
import { describeAudiences, narrow, type Audience } from '../../access/audience.ts';
import { toName } from '../../access/rules.ts';
import type { DocsRoute, PrivatePhrases } from '../../config/manifest.ts';
import { piecesOf } from '../../quotes/pieces.ts';
import { splitSource } from '../checks/frontmatter.ts';
import { warning, type Complaint } from '../complaints.ts';
import { blocksByFile, takeProbes, type Probe } from '../snapshot/snapshot.ts';
import type { OwnRoute, Survey } from '../survey.ts';
import { canReachDocs, importedDocs, wordsAround } from './making.ts';
import type { PrivateText } from './private-text.ts';

export interface DocsRoutes {
  /** By pattern. */
  guarded: Map<string, DocsRoute>;
  phrases: PrivatePhrases;
  /** The routes that were seen to read the docs without `getReadableDocs`. */
  unfiltered: OwnRoute[];
  complaints: Complaint[];
}

/** Asks each route first as a reader with every role, and then as one with only those that its rule asks for. */
export async function judgeDocsRoutes(survey: Survey, privateText: () => PrivateText): Promise<DocsRoutes> {
  const { build, graph, pages, snapshot, sources } = survey;
  // What these keep can come out of any route.
  const shared = graph.entrances.filter((file) => canReachDocs(file, survey));
  const routes = survey.routes.filter(
    ({ route, file }) =>
      !route.isPrerendered && route.type !== 'redirect' && (shared[0] || canReachDocs(file, survey)),
  );
  const patterns = [...routes.map(({ route }) => route), ...(shared[0] ? build.routes : [])].map(
    ({ pattern }) => pattern,
  );
  const guarded = new Map(patterns.map((pattern): [string, DocsRoute] => [pattern, {}]));
  if (guarded.size === 0) return { guarded, phrases: [], unfiltered: [], complaints: [] };

  const { answers, modules } = await takeProbes(build.config.build.server, {
    probes: routes.flatMap((route) => probesOf(route, survey)),
    everyRole: narrow('signed-in', ...[...survey.rules, ...snapshot.places].map(({ audience }) => audience)),
    blocks: blocksByFile(snapshot),
  });
  // Each entry comes with its id and its frontmatter, whoever is reading.
  const harmless = [
    ...pages.flatMap(({ source }) => [source.file, source.id, splitSource(sources.read(source.file)).head]),
    ...[...shared, ...routes.map(({ file }) => file)].map((file) => wordsAround(file, survey).typed),
  ].join('\n');

  const complaints: Complaint[] = [];
  for (const { route, file, audience: byRule } of routes) {
    for (const { name, audience, text, type, read } of answers.filter(
      ({ pattern }) => pattern === route.pattern,
    )) {
      const [pieces, around] = [piecesOf(text, type), wordsAround(file, survey)];
      const kept = privateText().quotedIn(
        pieces,
        { ...around, typed: harmless, wasHanded: () => false, findsInSentences: ['text'] },
        audience,
      );
      const handed = new Set([...read, ...importedDocs(file, survey)]);
      const listed = privateText().quotedIn(
        pieces,
        { ...around, wasHanded: (each) => handed.has(each), findsInSentences: ['title'], findsText: false },
        audience,
      );
      const found = kept ?? listed;
      if (!found) continue;
      const isOneAddress = route.params.length === 0;
      if (kept)
        guarded.set(
          route.pattern,
          isOneAddress ? { keepsAnswers: true, audiences: kept.limit } : { keepsAnswers: true },
        );
      const outcome = !kept
        ? ''
        : isOneAddress
          ? `, so it is for ${describeAudiences(kept.limit)}`
          : ', so such answers are refused';
      complaints.push(
        warning(
          `${file} answers /${name} (${describeAudiences([isOneAddress ? byRule : audience])}) with ${found.what}${outcome}. Call getReadableDocs from 'starlight-gatehouse/content' for each request, and keep nothing.`,
        ),
      );
      if (kept) break;
    }
  }
  const readers = modules.map((path) => sources.nameOf(path));
  const unfiltered = routes.filter(({ file }) =>
    graph.importedBy(file).some((each) => readers.includes(each) || graph.isDocsPage(each)),
  );
  const isOpen = survey.rules.some(({ audience }) => audience === 'public');
  const isWorthSeeking = ([readers]: [Audience[], number[]]): boolean =>
    !readers.includes(isOpen ? 'public' : 'signed-in') && !readers.includes('public');
  return {
    guarded,
    phrases: privateText().forServer(harmless).filter(isWorthSeeking),
    unfiltered,
    complaints,
  };
}

/** A route with parameters is tried with the id of one page of each audience, which is what most such routes take. */
function probesOf({ route: { pattern, params } }: OwnRoute, { snapshot }: Survey): Probe[] {
  if (params.length === 0) return [{ pattern, name: toName(pattern) }];
  const samples = snapshot.places.filter(
    ({ kind, audience }) => audience !== 'public' && (kind === 'page' || kind === 'block'),
  );
  return [...new Map(samples.map(({ audience, name }) => [JSON.stringify(audience), name])).values()].map(
    (id) => ({
      pattern,
      name: toName(pattern.replace(/\[.*\]/, () => id)),
    }),
  );
}
