import { toName } from './rules.ts';

/** The folders of a site's languages. The root language, if there is one, has the folder `''`. */
export interface Locales {
  all: readonly string[];
  default: string;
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

/** A name as written, with no language, and in the default language: a rule for any of them holds. */
export function acrossLocales(name: string, locales: Locales): string[] {
  return [...new Set([name, inLocale(name, '', locales), inLocale(name, locales.default, locales)])];
}
