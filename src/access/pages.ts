import { narrow, type Audience } from './audience.ts';
import { acrossLocales, inCurrentVersion, inLocale, localeOf, type Locales } from './locales.ts';
import { combine, rulesCovering, toName, type Rule } from './rules.ts';

/** An entry of the docs collection. */
export interface PageSource {
  title: string;
  description?: string | undefined;
  id: string;
  /** Its file, from the project's root. */
  file: string;
  /** Its file, from the docs folder. */
  place: string;
  /** The audience in its frontmatter. */
  declared: Audience | undefined;
  draft: boolean;
  cacheable: boolean;
  /** The sidebar leaves it out. */
  isHidden?: boolean;
  /** The frontmatter keys that the site's schema kept. */
  fields: string[];
}

export interface Page {
  /** Its address, as a name. */
  name: string;
  source: PageSource;
  audience: Audience;
  rules: Rule[];
  /** The pages that it translates, archives or stands in for. */
  originals: Page[];
}

/** Every docs address with its audience, fallback pages included. A draft still narrows its translations. */
export function listPages(
  sources: readonly PageSource[],
  rules: readonly Rule[],
  locales: Locales,
  unmentioned?: Audience,
): Page[] {
  const toPage = (name: string, source: PageSource, originals: Page[]): Page => {
    const names = [name, source.place, stemOf(source)].flatMap((each) => acrossLocales(each, locales));
    const covering = rulesCovering(rules, names);
    const own = combine(
      [...covering.map((rule) => rule.audience), ...(source.declared ? [source.declared] : [])],
      unmentioned,
    );
    return {
      name,
      source,
      rules: covering,
      originals,
      audience: narrow(own, ...originals.map((page) => page.audience)),
    };
  };
  // A custom slug can move a translation out of its language's folder, so its file counts too.
  const isTranslation = (source: PageSource): boolean =>
    [nameOf(source), source.place]
      .map((name) => localeOf(name, locales))
      .some((locale) => locale !== locales.default && locales.all.includes(locale));

  const isArchived = ({ place }: PageSource): boolean => inCurrentVersion(place, locales) !== place;
  const byName = new Map<string, Page>();
  const byStem = new Map<string, Page>();
  const originalsOf = (source: PageSource): Page[] => {
    const steps = [
      ...(isTranslation(source) ? [(name: string) => inLocale(name, locales.default, locales)] : []),
      ...(isArchived(source) ? [(name: string) => inCurrentVersion(name, locales)] : []),
    ];
    const found = steps.flatMap((step) => [
      byName.get(step(nameOf(source))),
      byStem.get(step(stemOf(source)).toLowerCase()),
    ]);
    return [...new Set(found)].filter((page) => page !== undefined);
  };

  // Originals come first, so that each copy finds its own.
  const written: Page[] = [];
  for (const stepsAway of [0, 1, 2]) {
    const pages = sources
      .filter((source) => Number(isTranslation(source)) + Number(isArchived(source)) === stepsAway)
      .map((source) => toPage(nameOf(source), source, originalsOf(source)));
    for (const page of pages) {
      if (stepsAway === 0 || !byName.has(page.name)) byName.set(page.name, page);
      byStem.set(stemOf(page.source).toLowerCase(), page);
      written.push(page);
    }
  }
  const taken = new Set(written.filter((page) => !page.source.draft).map((page) => page.name));
  const fallbacks = written
    .filter((page) => localeOf(page.name, locales) === locales.default)
    .flatMap((page) =>
      locales.all.map((locale) => ({ page, locale, name: inLocale(page.name, locale, locales) })),
    )
    .filter(({ locale, name }) => locale !== locales.default && !taken.has(name))
    .map(({ page, name }) => toPage(name, page.source, [page]));
  return [...written, ...fallbacks];
}

/** Whether the page shows the default language's text at another language's address. */
export function isFallback({ source, originals }: Page): boolean {
  return originals.some((original) => original.source === source);
}

function nameOf({ id }: PageSource): string {
  return toName(id.replace(/\/index$/, ''));
}

/** A page's file from the docs folder, without its extension or a last `/index`. */
export function stemOf({ place }: PageSource): string {
  return toName(place.replace(/\.[^./]+$/, '').replace(/\/index$/i, ''));
}
