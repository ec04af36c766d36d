import { warnOnce } from '../site/log.ts';
import { site } from '../site/site.ts';
import type { Claims } from './way.ts';

/** A reader's values for the `readerFields` option. `null` stands for one that was too large to keep. */
export type Fields = Record<string, string | null>;

/** Earlier sources win. A list or an object has no one way to be shown, and counts as absent. */
export function fieldsIn(sources: readonly Record<string, unknown>[]): Fields {
  const isShown = (value: unknown): boolean => value !== '' && /^(string|number|boolean)$/.test(typeof value);
  return Object.fromEntries(
    site.readerFields.flatMap((name) => {
      const value = sources.map((source) => source[name]).find(isShown);
      return value === undefined ? [] : [[name, String(value)]];
    }),
  );
}

/** Our sessions keep them apart, and Better Auth's token has them among its claims. */
export function fieldsOf(claims: Claims): Fields {
  const kept = Object.entries(claims['fields'] ?? {}).filter(([name]) => site.readerFields.includes(name));
  return { ...fieldsIn([claims]), ...Object.fromEntries(kept) };
}

/** `undefined` if there is none left to give up. */
export function withoutLongestField(claims: Claims): Claims | undefined {
  const fields = (claims['fields'] ?? {}) as Fields;
  const [name, value] =
    Object.entries(fields).sort(([, a], [, b]) => (b?.length ?? 0) - (a?.length ?? 0))[0] ?? [];
  if (!name || !value) return undefined;
  warnOnce(
    `A reader's field "${name}" is too large for the cookie, so they are let in without it. Keep a reader's fields under 2,000 bytes in all.`,
  );
  return { ...claims, fields: { ...fields, [name]: null } };
}
