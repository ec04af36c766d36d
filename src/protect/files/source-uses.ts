// Signs of use in the site's sources, for what no render shows.
import { basename, parse } from 'node:path';
import { narrow, widest, type Audience } from '../../access/audience.ts';
import { isFallback } from '../../access/pages.ts';
import { audienceOfTags, blockCutter, type Stretch } from '../block-sources.ts';
import type { Place } from '../snapshot/snapshot.ts';
import type { Survey } from '../survey.ts';
import { mentionFinder } from './mentions.ts';
import type { SurveyedFile } from './origins.ts';
import { scriptMentionFinder } from './script-mentions.ts';
import type { FileUses, Sign } from './uses.ts';

const IMPORT = /^import\s+([^'";]+?)\s+from\s*["']([^"']+)["']/gm;

/** A draft, a route with parameters, or code that depends on the reader uses files where no snapshot sees it. */
export function noteMentions(survey: Survey, uses: FileUses, labelOf: (place: Place) => string): void {
  const { files, site, sources, graph, snapshot } = survey;
  const named = mentionFinder(
    files.filter(({ origin }) => origin !== 'bundler').map(({ path }) => path),
    site.base,
  );
  const [audiences, cut] = [audiencesByFile(survey), blockCutter(survey)];
  const mention = (path: string, by: string, audience: Audience, sign: Sign): void =>
    uses.mention(uses.find(path.normalize()), by, audience, sign);
  const naming = [
    ...new Set([
      ...audiences.keys(),
      ...graph.files().filter((each) => /\.(astro|mdx?|[cm]?[jt]sx?|json)$/.test(each)),
    ]),
  ].flatMap((file) => {
    const paths = named(sources.read(file));
    if (paths.length === 0) return [];
    const { files: users, isAnywhere } = graph.usersOf(file);
    const pages = users.filter((user) => audiences.has(user));
    const around = pages.map((page) => blocksAround(users, cut(sources.read(page))));
    const isInBlocks = !isAnywhere && !audiences.has(file) && around.every((blocks) => blocks.length > 0);
    const readers = pages.flatMap((page, number) =>
      (audiences.get(page) ?? []).flatMap(({ audience, isDraft }) =>
        (isInBlocks ? (around[number] ?? []) : (['public'] as const)).map((block) =>
          narrow(isDraft ? 'signed-in' : 'public', audience, block),
        ),
      ),
    );
    if (isAnywhere) return [{ file, found: [], open: new Set(paths) }];
    const found = cut(sources.read(file)).flatMap(({ text, tags }) =>
      named(text).flatMap((path) =>
        readers.map((each) => ({ path, audience: narrow(each, audienceOfTags(tags)) })),
      ),
    );
    const open = new Set(found.filter(({ audience }) => audience === 'public').map(({ path }) => path));
    return [{ file, found, open }];
  });

  const inScripts = scriptMentionFinder(survey, named);
  const rendered = snapshot.places.flatMap((place) => {
    const inProse = place.mentions.length > 0 ? named(place.text.lines.join('\n')) : [];
    const signOf = (path: string): Sign => (inProse.includes(path) ? 'prose' : 'markup');
    return [
      ...place.mentions.map((path) => ({ path, place, sign: signOf(path) })),
      ...inScripts(place).map((path) => ({ path, place, sign: 'script' as const })),
    ];
  });
  // A component that public pages use too does not close its file.
  const inPublicCode = new Set(naming.flatMap(({ open }) => [...open]));
  const shared = new Set(
    rendered
      .filter(
        ({ path, place, sign }) => place.audience === 'public' && sign !== 'prose' && inPublicCode.has(path),
      )
      .map(({ path }) => path),
  );
  for (const { path, place, sign } of rendered)
    if (sign === 'prose' || !shared.has(path)) mention(path, labelOf(place), place.audience, sign);
  const prose = new Set(
    rendered.filter(({ sign }) => sign === 'prose').map(({ path, place }) => place.file + path),
  );
  for (const { file, found, open } of naming)
    for (const { path, audience } of found)
      if (!open.has(path) && !prose.has(file + path)) mention(path, file, audience, 'source');
}

/** The audiences of the blocks in which a page uses any of these files, or none if it also does so outside them. */
function blocksAround(files: readonly string[], page: readonly Stretch[]): Audience[] {
  const stems = new Set(files.map((file) => parse(file).name));
  const names = page
    .flatMap(({ text }) => [...text.matchAll(IMPORT)])
    .flatMap(([, clause = '', from = '']) => (stems.has(parse(from).name) && clause.match(/\w+/g)) || []);
  const found = page
    .filter(({ text }) => names.some((name) => new RegExp(`<${name}\\b`).test(text)))
    .map(({ tags }) => audienceOfTags(tags));
  return found.includes('public') ? [] : found;
}

/** What the bundler took in may be on any part of a page that imports it, as an inlined SVG is: so in any block. */
export function noteImports(survey: Survey, uses: FileUses): Set<SurveyedFile> {
  const { files, graph, snapshot, sources } = survey;
  const audiences = audiencesByFile(survey);
  const blocks = Map.groupBy(
    snapshot.places.filter(({ kind }) => kind === 'block'),
    ({ file }) => file,
  );
  const onlyInDrafts = new Set<SurveyedFile>();
  for (const file of files.filter((each) => each.sources.length > 0 && !uses.isUsed(each))) {
    const found = file.sources.map((source) => graph.usersOf(source));
    const imported = found.some(({ isAnywhere }) => isAnywhere)
      ? [...audiences.keys()]
      : found.flatMap((users) => users.files);
    // A page that is never compiled, such as a draft, may be missing from the graph.
    const named = (user: string): boolean =>
      file.sources.some((source) => sources.read(user).includes(`/${basename(source)}`));
    const users = imported.some((user) => audiences.has(user))
      ? imported
      : [...audiences.keys()].filter(named);
    const readers = users.flatMap((user) =>
      (audiences.get(user) ?? []).map(({ audience, isDraft }) => ({
        user,
        isDraft,
        audience: narrow(
          isDraft ? 'signed-in' : 'public',
          audience,
          ...(blocks.get(user) ?? []).map((block) => block.audience),
        ),
      })),
    );
    if (readers.length > 0 && readers.every(({ isDraft }) => isDraft)) onlyInDrafts.add(file);
    const kept = widest(readers.map(({ audience }) => audience));
    if (kept.includes('public')) continue;
    for (const { user, audience } of readers)
      if (kept.includes(audience)) uses.hint(file, `an import in ${user}`, audience);
  }
  return onlyInDrafts;
}

function audiencesByFile({ pages, routes }: Survey): Map<string, { audience: Audience; isDraft: boolean }[]> {
  const all = [
    ...pages
      .filter((page) => !isFallback(page))
      .map(({ source, audience }) => ({ file: source.file, audience, isDraft: source.draft })),
    ...routes
      .filter(({ route }) => route.type !== 'redirect')
      .map(({ file, audience }) => ({ file, audience, isDraft: false })),
  ];
  return Map.groupBy(all, ({ file }) => file);
}
