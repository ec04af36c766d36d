import { toName } from './rules.ts';

/** The folders of a site's languages. The root language, if there is one, has the folder `''`. */
export interface Locales {
  all: readonly string[];
  default: string;
  /** The folders of archived versions. A rule holds in each of them, as it does in each language. */
  versions?: readonly string[];
}

export function localeOf(name: string, locales: Locales): string {
  const first = name.split('/', 1)[0]?.toLowerCase();
  return locales.all.find((locale) => locale.toLowerCase() === first) ?? '';
}

/** The same name in another language. */
export function inLocale(name: string, locale: string, locales: Locales): string {
  const rest = toName(name.slice(localeOf(name, locales).length));
  return locale && rest === 'index' ? locale : toName(`${locale}/${rest}`);
}

/** The name that an archived page has in the current version. Any other name stays as it is. */
export function inCurrentVersion(name: string, locales: Locales): string {
  if (!locales.versions?.length) return name;
  const rest = inLocale(name, '', locales);
  const version = locales.versions.find((each) =>
    `${rest}/`.toLowerCase().startsWith(`${each.toLowerCase()}/`),
  );
  return version === undefined
    ? name
    : inLocale(toName(rest.slice(version.length)), localeOf(name, locales), locales);
}

/** A name as written, with no language, in the default language, and in the current version: a rule for any holds. */
export function acrossLocales(name: string, locales: Locales): string[] {
  const names = [name, inCurrentVersion(name, locales)];
  return [
    ...new Set(
      names.flatMap((each) => [each, inLocale(each, '', locales), inLocale(each, locales.default, locales)]),
    ),
  ];
}
