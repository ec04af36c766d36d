import { STRINGS } from '../config/strings.ts';

/** Plain text, with the language that it is in, which is not the page's where there was no translation. */
export interface Translated {
  text: string;
  attributes: { lang: string; dir: 'ltr' | 'rtl' };
}

/** One of our strings through Starlight's translations. */
export function translate(
  locals: App.Locals,
  key: keyof typeof STRINGS,
  values: Record<string, string> = {},
): Translated {
  const t = locals.t as unknown as (key: string, options: object) => { res: string; usedLng: string };
  const ask = (options: object): { res: string; usedLng: string } =>
    t(`gatehouse.${key}`, { defaultValue: STRINGS[key], returnDetails: true, ...options });
  // Astro escapes the result as it writes it into the page.
  const { res: text, usedLng } = ask({ replace: values, interpolation: { escapeValue: false } });
  const isEnglish = ask({ skipInterpolation: true }).res === STRINGS[key] && !usedLng.startsWith('en');
  const lang = isEnglish ? 'en' : usedLng;
  return { text, attributes: { lang, dir: locals.t.dir(lang) } };
}
