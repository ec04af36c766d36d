// What pages, blocks and routes use: first what they are seen to, then what there are only signs of.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { narrow } from '../../access/audience.ts';
import { pathOfPage } from '../../config/site.ts';
import type { Place } from '../snapshot/snapshot.ts';
import type { Survey } from '../survey.ts';
import type { SurveyedFile } from './origins.ts';
import { addressOf } from './references.ts';
import { noteImports, noteMentions } from './source-uses.ts';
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
    for (const href of place.neighbours)
      if (href.startsWith('/')) uses.hint(uses.resolveNavigation(href), labelOf(place), audience);
  }
  noteMentions(survey, uses, labelOf);
  return { onNotices, inChrome, settled: noteStyles(survey, uses), onlyInDrafts: noteImports(survey, uses) };
}

function labelOf({ kind, file }: Place): string {
  return kind === 'block' ? `a block in ${file}` : file;
}

function noteStyles(survey: Survey, uses: FileUses): PageUses['settled'] {
  const { snapshot, site, client, rulesOf, graph, sources, pages } = survey;
  const written = [...new Set([...graph.files(), ...pages.map(({ source }) => source.file)])].filter((file) =>
    /\.(s?css|astro|mdx?|[jt]sx|svelte|vue)$/.test(file),
  );
  const isShared = (name: string): boolean =>
    name.startsWith('--') &&
    written.filter((file) =>
      sources
        .read(file)
        .split(/[^\w-]+/)
        .includes(name),
    ).length > 1;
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
      isShared,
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
