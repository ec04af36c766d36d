// Pages and routes that run on demand and can reach the docs. `entries/` guards them, with what is learned here.
import { describeAudience, describeAudiences } from '../../access/audience.ts';
import { opens } from '../../access/files.ts';
import type { DocsRoute, PrivatePhrases } from '../../config/manifest.ts';
import { piecesOf } from '../../quotes/pieces.ts';
import { splitSource } from '../checks/frontmatter.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import { packageOf } from '../graph.ts';
import type { Survey } from '../survey.ts';
import { privateTextOf, wordsAround } from './private-text.ts';

const FIX = "Call getReadableDocs from 'starlight-gatehouse/content' for each request, and keep nothing.";

export type DocsRoutes = {
  guarded: Map<string, DocsRoute>;
  phrases: PrivatePhrases;
  complaints: Complaint[];
};

/** Finds the routes that gave the least of their readers what they had first given one with every role. */
export function judgeDocsRoutes(survey: Survey): DocsRoutes {
  const { pages, snapshot, sources, nearDocs } = survey;
  const guarded = new Map(nearDocs.map((pattern): [string, DocsRoute] => [pattern, {}]));
  if (guarded.size === 0) return { guarded, phrases: [], complaints: [] };
  const routes = survey.routes.filter(({ route }) => guarded.has(route.pattern));
  // Each entry comes with its id and its frontmatter, whoever is reading.
  const typed = [
    ...pages.flatMap(({ source: { file, id } }) => [file, id, splitSource(sources.read(file)).head]),
    ...routes.map(({ file }) => wordsAround(file, survey).typed),
  ].join('\n');
  const complaints = routes.flatMap(({ route: { pattern, params }, file }) => {
    for (const { name, audience, text, type } of snapshot.answers.filter(
      (each) => each.pattern === pattern,
    )) {
      const making = { typed, read: new Set<string>(), inSentences: ['text', 'source'] as const };
      const kept = privateTextOf(survey).quotedIn(piecesOf(text, type), making, audience);
      if (!kept) continue;
      guarded.set(pattern, { keepsAnswers: true, ...(!params[0] && { audiences: kept.limit }) });
      // Whatever it held when it was rendered, its readers may not all read.
      for (const place of snapshot.places) place.isSearchable &&= place.file !== file;
      const outcome = params[0] ? 'such answers are refused' : `it is for ${describeAudiences(kept.limit)}`;
      return warning(
        `${file} answers /${name} (${describeAudience(audience)}) with ${kept.what}, so ${outcome}. ${FIX}`,
      );
    }
    return [];
  });
  const isOpen = opens(survey.rules) || survey.site.defaultAccess === 'public';
  const phrases = privateTextOf(survey).hiddenFrom(isOpen ? 'public' : 'signed-in', typed);
  return { guarded, phrases, complaints };
}

/** An entry comes with its frontmatter whoever is reading, so a list of `getCollection('docs')` shows every title. */
export function checkListings(survey: Survey): Complaint[] {
  const { snapshot, site, graph, sources, routes } = survey;
  const answers = snapshot.answers.flatMap(({ pattern, text, type, ...answer }) => {
    const { file = '', route } = routes.find((each) => each.route.pattern === pattern) ?? {};
    return route?.type === 'page' && !route.params[0]
      ? []
      : { ...answer, file, pieces: piecesOf(text, type) };
  });
  const pages = snapshot.places.map((place) => ({
    ...place,
    pieces: [...place.text.lines, ...place.text.around],
  }));
  // A component of the layout is on every page, and is named once.
  const reported = new Set(['']);
  return [...pages, ...answers].flatMap(({ file, name, audience, read, pieces }, number) => {
    const modules = Object.keys(read)
      .map((path) => sources.nameOf(path))
      .join(' and ');
    if (reported.has(modules)) return [];
    const words = graph.docs.has(file) ? { typed: sources.read(file) } : wordsAround(file, survey);
    const making = { ...words, read: new Set(Object.values(read).flat()), only: 'title' as const };
    const found = privateTextOf(survey).quotedIn(pieces, { ...making, inSentences: ['title'] }, audience);
    if (!found) return [];
    reported.add(modules);
    // A route of the site's own may be meant to, which its rule says. A plugin is not the author's to mend.
    const isMeant = !graph.docs.has(file) && survey.rulesOf(name).some(({ pattern }) => pattern === name);
    return (
      site.strict && number < pages.length && !isMeant && !Object.keys(read).every(packageOf)
        ? problem
        : warning
    )(
      `${modules} reads the whole docs collection, and /${name} (${describeAudience(audience)}) shows ${found.what}. ${FIX}`,
    );
  });
}
