import { narrow, type Audience } from './audience.ts';
import { acrossLocales, inLocale, localeOf, type Locales } from './locales.ts';
import { combine, rulesCovering, toName, type Rule } from './rules.ts';

/** An entry of the docs collection. */
export interface PageSource {
  id: string;
  /** Its file, from the project's root. */
  file: string;
  /** Its file, from the docs folder. */
  place: string;
  /** The audience in its frontmatter. */
  declared: Audience | undefined;
  draft: boolean;
  cacheable: boolean;
}

export interface Page {
  /** Its address, as a name. */
  name: string;
  source: PageSource;
  audience: Audience;
  rules: Rule[];
  /** The pages that it translates or stands in for. */
  originals: Page[];
}

/** Every docs address with its audience, fallback pages included. A draft still narrows its translations. */
export function listPages(sources: readonly PageSource[], rules: readonly Rule[], locales: Locales): Page[] {
  const toPage = (name: string, source: PageSource, originals: Page[]): Page => {
    const names = [name, source.place, stemOf(source)].flatMap((each) => acrossLocales(each, locales));
    const covering = rulesCovering(rules, names);
    const own = combine([
      ...covering.map((rule) => rule.audience),
      ...(source.declared ? [source.declared] : []),
    ]);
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

  const originals = sources
    .filter((source) => !isTranslation(source))
    .map((source) => toPage(nameOf(source), source, []));
  const byName = new Map(originals.map((page) => [page.name, page]));
  const byStem = new Map(originals.map((page) => [stemOf(page.source).toLowerCase(), page]));
  const translations = sources.filter(isTranslation).map((source) => {
    const sameAddress = byName.get(inLocale(nameOf(source), locales.default, locales));
    const samePlace = byStem.get(inLocale(stemOf(source), locales.default, locales).toLowerCase());
    return toPage(
      nameOf(source),
      source,
      [...new Set([sameAddress, samePlace])].filter((page) => page !== undefined),
    );
  });

  const written = [...originals, ...translations];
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

function nameOf({ id }: PageSource): string {
  return toName(id.replace(/\/index$/, ''));
}

function stemOf({ place }: PageSource): string {
  return toName(place.replace(/\.[^./]+$/, '').replace(/\/index$/i, ''));
}
