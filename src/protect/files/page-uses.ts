// What pages, blocks and routes use: first what they are seen to, then what there are only signs of.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { narrow, widest, type Audience } from '../../access/audience.ts';
import { isFallback } from '../../access/pages.ts';
import { pathOfPage } from '../../config/site.ts';
import type { Place } from '../snapshot/snapshot.ts';
import type { Survey } from '../survey.ts';
import { mentionFinder } from './mentions.ts';
import type { SurveyedFile } from './origins.ts';
import { addressOf } from './references.ts';
import { usersInCss } from './styles.ts';
import type { FileUses } from './uses.ts';

export interface PageUses {
  /** What the sign-in pages load, such as the logo and the favicon. */
  onNotices: Set<SurveyedFile>;
  /** What they link to, and so what the header or the footer of every page does. */
  inChrome: Set<SurveyedFile>;
  /** The stylesheets whose addresses have been settled, each with the places that load it. */
  settled: Map<SurveyedFile, Set<string>>;
  onlyInDrafts: Set<SurveyedFile>;
}

export function notePageUses(survey: Survey, uses: FileUses): PageUses {
  const [onNotices, inChrome] = [new Set<SurveyedFile>(), new Set<SurveyedFile>()];
  for (const place of survey.snapshot.places) {
    const { kind, audience } = place;
    for (const reference of place.references) {
      // A link in the site's header is on the sign-in pages too, and that must not publish its target.
      const file =
        kind === 'notice' && reference.kind !== 'shown'
          ? uses.resolve(reference.url).file
          : uses.note(reference, labelOf(place), audience);
      if (file && kind === 'notice' && audience === 'public')
        (reference.kind === 'shown' ? onNotices : inChrome).add(file);
    }
    for (const name of place.islands) uses.noteIsland(name, audience);
    for (const path of place.mentions) uses.mention(uses.find(path.normalize()), labelOf(place), audience);
    for (const href of place.neighbours)
      if (href.startsWith('/')) uses.hint(uses.resolveNavigation(href), labelOf(place), audience);
  }
  noteSourceMentions(survey, uses);
  return { onNotices, inChrome, settled: noteStyles(survey, uses), onlyInDrafts: noteImports(survey, uses) };
}

function labelOf({ kind, file }: Place): string {
  return kind === 'block' ? `a block in ${file}` : file;
}

function noteStyles({ snapshot, site, client, rulesOf }: Survey, uses: FileUses): PageUses['settled'] {
  const loaders = new Map<string | SurveyedFile, Place[]>();
  for (const place of snapshot.places) {
    const linked = place.stylesheets.flatMap((url) => (url.startsWith('/') && uses.resolve(url).file) || []);
    for (const sheet of [...place.styles, ...linked]) {
      if (!loaders.has(sheet)) loaders.set(sheet, []);
      loaders.get(sheet)?.push(place);
    }
  }
  const settled: PageUses['settled'] = new Map();
  for (const [sheet, places] of loaders) {
    const isInline = typeof sheet === 'string';
    if (!isInline) settled.set(sheet, new Set(places.map(labelOf)));
    const limit = isInline ? 'public' : narrow('public', ...rulesOf(sheet.path).map((rule) => rule.audience));
    for (const { address, users } of usersInCss(
      isInline ? sheet : readFileSync(join(client, sheet.path), 'utf8'),
      places,
    )) {
      // One place for each audience says it all, unless the address depends on the page's own.
      const isRelative = isInline && !/^(\/|https?:)/.test(address);
      for (const place of isRelative
        ? users
        : new Map(users.map((each) => [JSON.stringify(each.audience), each])).values()) {
        const from = isInline ? pathOfPage(site, place.name) : `${site.base}/${encodeURI(sheet.path)}`;
        const url = addressOf(address, new URL(from, snapshot.origin));
        if (url)
          uses.note({ url, kind: 'shown' }, `a style of ${labelOf(place)}`, narrow(place.audience, limit));
      }
    }
  }
  return settled;
}

/** A draft, a route with parameters, or code that depends on the reader uses files where no snapshot sees it. */
function noteSourceMentions(survey: Survey, uses: FileUses): void {
  const { files, site, sources, graph } = survey;
  const named = mentionFinder(
    files.filter(({ origin }) => origin !== 'bundler').map(({ path }) => path),
    site.base,
  );
  const audiences = audiencesByFile(survey);
  // A render says which block names a file, where a source can only say which page.
  const inRenders = new Set(survey.snapshot.places.flatMap(({ mentions }) => mentions));
  for (const file of new Set([
    ...audiences.keys(),
    ...graph.files().filter((each) => /\.(astro|mdx?|[cm]?[jt]sx?|json)$/.test(each)),
  ])) {
    const isRendered = (path: string): boolean =>
      inRenders.has(path) && uses.hintsOf(uses.find(path.normalize()) as SurveyedFile).length > 0;
    const paths = named(sources.read(file)).filter((path) => !isRendered(path));
    if (paths.length === 0) continue;
    const { files: users, isAnywhere } = graph.usersOf(file);
    const readers = users.flatMap((user) => audiences.get(user) ?? []);
    if (isAnywhere || readers.some(({ audience, isDraft }) => audience === 'public' && !isDraft)) continue;
    for (const path of paths)
      for (const { audience } of readers)
        uses.mention(uses.find(path.normalize()), file, narrow('signed-in', audience));
  }
}

/** What the bundler took in may be on any part of a page that imports it, as an inlined SVG is: so in any block. */
function noteImports(survey: Survey, uses: FileUses): Set<SurveyedFile> {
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
