// The forms that a variable's value can have.
import { z } from 'zod';
import { parseRoles, splitTypedRoles } from '../access/roles.ts';

export type Environment = Record<string, string | undefined>;

export function flag(): z.ZodType<boolean, string> {
  return z.stringbool({ error: 'must be true or false.' });
}

export function webAddress(example: string, { takesQuery = false } = {}): z.ZodType<URL, string> {
  return z
    .string()
    .refine((text) => /^https?:\/\/[^\s/]\S*$/i.test(text) && URL.canParse(text), {
      error: `must be a full address that starts with https:// or http://, such as ${example}.`,
      abort: true,
    })
    .transform((text) => new URL(text))
    .refine((url) => !url.username && !url.password && (takesQuery || !url.search) && !url.hash, {
      error: `must hold no password${takesQuery ? '' : ', query'} or fragment. Write it like ${example}.`,
    });
}

/** One that keys or secrets travel by. */
export function secureAddress(example: string, options?: { takesQuery: boolean }): z.ZodType<URL, string> {
  return webAddress(example, options).refine((url) => url.protocol === 'https:' || isLoopback(url), {
    error: 'must start with https://. Plain http is allowed on loopback only.',
  });
}

/** Entries with `separator` between them, or a JSON list, whose entries stay whole. */
export function list(separator: RegExp | ((text: string) => string[])): z.ZodType<string[], string> {
  const split = typeof separator === 'function' ? separator : (text: string) => text.split(separator);
  return z
    .string()
    .transform((text) =>
      (jsonList(text) ?? split(text.replace(/^\[(.*)\]$/s, '$1'))).map(unquote).filter(Boolean),
    )
    .refine((items) => items.length > 0, {
      error: 'holds no entries. List some with commas between, or unset it.',
    });
}

function jsonList(text: string): string[] | undefined {
  try {
    const parsed: unknown = JSON.parse(text);
    return Array.isArray(parsed) && parsed.every((item) => typeof item === 'string') ? parsed : undefined;
  } catch {
    return undefined;
  }
}

export function roleList(): z.ZodType<string[], string> {
  return list(splitTypedRoles).transform(parseRoles);
}

export function number(min: number, max: number): z.ZodType<number, string> {
  const error = `must be a number from ${min} to ${max}.`;
  return z.string().transform(Number).pipe(z.number({ error }).min(min, { error }).max(max, { error }));
}

/** Drops the spaces and the pair of quotes that dashboards and shells leave around a value. */
export function unquote(text: string): string {
  return text
    .trim()
    .replace(/^(["'`])(.*)\1$|^[“‘](.*)[”’]$/s, '$2$3')
    .trim();
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/.test(hostname);
}
