import { STRINGS } from '../config/strings.ts';

/** One of our strings through Starlight's translations, in English where the site has none. It is plain text. */
export function translate(
  locals: App.Locals,
  key: keyof typeof STRINGS,
  values: Record<string, string> = {},
): string {
  const t = locals.t as unknown as (key: string, options: object) => string;
  // Astro escapes the result as it writes it into the page.
  return t(`gatehouse.${key}`, {
    replace: values,
    defaultValue: STRINGS[key],
    interpolation: { escapeValue: false },
  });
}
