import { basename, dirname } from 'node:path';
import { describeAudience, isWithin, requirementsOf } from '../../access/audience.ts';
import { isFallback, type Page } from '../../access/pages.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import { rolesOf, type Survey } from '../survey.ts';
import { accessInBody, attemptsIn, type Attempt } from './attempts.ts';
import { splitSource, typedAudience } from './frontmatter.ts';

const FIX = 'Write `access: { roles: [hr] }`, `access: signed-in` or `access: public` at the top level.';
const ADD_SCHEMA =
  "In src/content.config.ts, use `docsSchema({ extend: gatehouseSchema })`, with gatehouseSchema from 'starlight-gatehouse/schema'.";
const CONTENT_CONFIGS = ['ts', 'mts', 'js', 'mjs'].map((extension) => `content.config.${extension}`);

/** Frontmatter that does not do what its author meant. */
export function checkFrontmatter(survey: Survey): Complaint[] {
  const { pages, sources } = survey;
  const roles = rolesOf(survey);
  const schema = CONTENT_CONFIGS.map((name) => sources.read(sources.srcFolder + name)).join();
  // Such a schema keeps every key, so keeping one says nothing.
  const keepsAnyKey = /passthrough|loose(Object)?\(|catchall/.test(schema);
  return pages
    .filter((page) => !isFallback(page))
    .flatMap((page) => {
      const { file, fields } = page.source;
      const isSitesOwn = (key: string): boolean =>
        fields.includes(key) && (!keepsAnyKey || schema.split(/\W+/).includes(key));
      const attempts = attemptsIn(splitSource(sources.read(file)), isSitesOwn, roles);
      return [
        ...attempts.map((attempt) => judgeAttempt(page, attempt)),
        ...lostInSchema(page, sources.read(file)),
      ];
    });
}

/** Where the page is already as private as was meant, nothing leaks, and a warning is enough. */
function judgeAttempt({ source, audience }: Page, { what, meant, mayDescribe }: Attempt): Complaint {
  const isHarmless =
    meant === 'some-role' ? typeof audience !== 'string' : meant !== 'unknown' && isWithin(audience, meant);
  const isGuess = meant === 'some-role' || meant === 'signed-in';
  const declare = isGuess ? " If it is a field of your own, declare it in the site's schema." : '';
  return (isHarmless || mayDescribe ? warning : problem)(
    `${source.file}: ${what} protects nothing. ${FIX}${declare}`,
  );
}

function* lostInSchema({ source: { file, declared, cacheable } }: Page, text: string): Generator<Complaint> {
  const { data } = splitSource(text);
  if ('access' in data && declared === undefined)
    yield problem(`${file}: this site's schema drops \`access\`, so it protects nothing. ${ADD_SCHEMA}`);
  if (data['cache'] === false && cacheable)
    yield problem(`${file}: this site's schema drops \`cache\`. ${ADD_SCHEMA}`);
  const typed = declared && typedAudience(text);
  if (typed && describeAudience(typed) !== describeAudience(declared))
    yield problem(`${file}: its access was read as ${describeAudience(declared)}. Put each role in quotes.`);
  if (requirementsOf(declared ?? 'public').some((roles) => roles.includes('signed-in')))
    yield warning(
      `${file}: \`signed-in\` is listed as a role. For everyone who is signed in, write \`access: signed-in\`.`,
    );
}

/** A partial, or a page in `src/pages`, is no entry of the docs collection, so nothing reads its `access`. */
export function checkStrayAccess({ pages, sources, graph, site, routes }: Survey): Complaint[] {
  const entries = new Set(pages.map(({ source }) => source.file));
  const folders = [`${sources.srcFolder}pages/`, site.docsFolder];
  return graph
    .files()
    .filter(
      (file) =>
        /\.(mdx?|astro)$/.test(file) &&
        !entries.has(file) &&
        folders.some((folder) => file.startsWith(folder)),
    )
    .flatMap((file) => {
      const text = sources.read(file);
      const message = `${file}: \`access\` protects nothing outside the docs collection. Use a rule in gatehouse({ access }) for a page, or <Restricted> for a partial.`;
      if (!file.endsWith('.astro') && 'access' in splitSource(text).data) return [problem(message)];
      const audience = routes.find((route) => route.file === file)?.audience ?? 'public';
      const isMet = ({ meant }: Attempt): boolean =>
        meant !== 'unknown' && meant !== 'some-role' && isWithin(audience, meant);
      const exports = accessInBody(text).filter(({ what }) => what.includes('export'));
      return exports.map((attempt) => (isMet(attempt) ? warning : problem)(message));
    });
}

/** Pages whose frontmatter says `public` and is overruled. */
export function checkOverruledPages({ pages }: Survey): Complaint[] {
  return pages.flatMap((page) => {
    const { source, audience, rules, originals } = page;
    if (isFallback(page) || source.declared !== 'public' || audience === 'public') return [];
    const rule = rules.find((each) => typeof each.audience !== 'string');
    if (rule) {
      return problem(
        `${source.file}: \`access: public\` lies under the rule '${rule.glob}' (${describeAudience(rule.audience)}), which a page cannot widen. Move the page, or remove its \`access\`.`,
      );
    }
    const cause = originals[0] ? `it is no wider than ${originals[0].source.file}` : 'a rule covers it';
    return warning(
      `${source.file} says \`access: public\`, but ${cause}, so it stays ${describeAudience(audience)}.`,
    );
  });
}

/** Starlight leaves out a file whose name starts with `_`, but makes pages of all in a folder whose name does. */
export function checkPartials({ pages, graph, snapshot }: Survey): Complaint[] {
  return pages.flatMap((page) => {
    const { file, place, declared, draft } = page.source;
    if (isFallback(page) || draft || declared !== undefined) return [];
    const importers = graph.usersOf(file).files.filter((user) => user !== file);
    if (importers.length === 0) return [];
    const hosts = snapshot.places.filter((each) => importers.includes(each.file));
    const lines = snapshot.places.find((each) => each.file === file)?.text.lines ?? [];
    const showing = hosts.filter(({ text }) => lines.every((line) => text.lines.includes(line)));
    // Where its text cannot be found, it may be in any block of its hosts.
    const blocks = hosts.filter(({ kind }) => kind === 'block');
    const places = lines.length > 0 && showing.length > 0 ? showing : blocks.length > 0 ? blocks : hosts;
    if (!places[0] || places.some(({ audience }) => isWithin(page.audience, audience))) return [];
    const isPlainlyPartial = /(^|\/)(_[^/]*|partials|includes|snippets|fragments)\//i.test(place);
    return (isPlainlyPartial ? problem : warning)(
      `${file} is imported only by ${places[0].file} (${describeAudience(places[0].audience)}), but is also a page of its own (${describeAudience(page.audience)}). Rename it to ${dirname(file)}/_${basename(file)}, which is no page, or give it an \`access\`.`,
    );
  });
}

/** A folder that was copied by hand, as into `v1/`, leaves its rule behind. */
export function checkCopiedPages({ pages, snapshot }: Survey): Complaint[] {
  const byName = new Map(pages.map((page) => [page.name, page]));
  const texts = new Map(
    snapshot.places.filter(({ kind }) => kind === 'page').map(({ name, text }) => [name, text.lines]),
  );
  return pages.flatMap((page) => {
    const original = byName.get(page.name.slice(page.name.indexOf('/') + 1));
    if (!original || page.source.declared || isFallback(page) || isWithin(page.audience, original.audience))
      return [];
    const [own = [], theirs = []] = [texts.get(page.name), texts.get(original.name)];
    if (own.filter((line) => theirs.includes(line)).length * 2 <= own.length) return [];
    return warning(
      `${page.source.file} (${describeAudience(page.audience)}) looks like a copy of ${original.source.file} (${describeAudience(original.audience)}). Give it a rule or an \`access\`.`,
    );
  });
}
