import { readdirSync, readFileSync } from 'node:fs';
import { sourcePath } from '../config/source.ts';
import { STRINGS } from '../config/strings.ts';

/** Starlight gives a plugin's strings only to the very tag that a site uses, such as `pt-BR`, and the hook is not told the tags. */
const VARIANTS: Record<string, string> = {
  de: 'DE AT CH',
  fr: 'FR CA BE CH',
  es: 'ES MX AR CO CL US 419',
  pt: 'BR PT',
  it: 'IT CH',
  nl: 'NL BE',
  pl: 'PL',
  ru: 'RU',
  tr: 'TR',
  ja: 'JP',
  ko: 'KR',
  zh: 'CN SG Hans Hans-CN',
  fa: 'IR AF',
  ar: 'SA EG AE MA',
};

export function stringsByLanguage(): Record<string, Record<string, string>> {
  const prefixed = (strings: object): Record<string, string> =>
    Object.fromEntries(Object.entries(strings).map(([key, text]) => [`gatehouse.${key}`, String(text)]));
  const translated = readdirSync(sourcePath('config/translations')).flatMap((file) => {
    const language = file.replace('.json', '');
    const strings = prefixed(
      JSON.parse(readFileSync(sourcePath(`config/translations/${file}`), 'utf8')) as object,
    );
    const tags = VARIANTS[language]?.split(' ').map((variant) => `${language}-${variant}`) ?? [];
    return [language, ...tags, ...tags.map((tag) => tag.toLowerCase())].map((tag) => [tag, strings] as const);
  });
  return { en: prefixed(STRINGS), ...Object.fromEntries(translated) };
}
