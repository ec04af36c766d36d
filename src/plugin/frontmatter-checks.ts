import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { parse as parseToml } from 'smol-toml';
import { parse as parseYaml } from 'yaml';
import type { PageSource } from '../access/pages.ts';

const FIX = 'Write `access: { roles: [hr] }`, `access: signed-in` or `access: public` at the top level.';
const ADD_SCHEMA =
  "In src/content.config.ts, use `docsSchema({ extend: gatehouseSchema })`, with gatehouseSchema from 'starlight-gatehouse/schema'.";

/** Reads the files themselves, because a schema silently drops the keys that it does not know. */
export function frontmatterProblems(root: string, sources: readonly PageSource[]): string[] {
  return sources.flatMap(({ file, declared, cacheable }) => {
    const path = resolve(root, file);
    const written = existsSync(path) ? frontmatterOf(readFileSync(path, 'utf8')) : {};
    const problems = misplacedKeys(written).map((key) => `${file}: \`${key}\` protects nothing. ${FIX}`);
    if ('access' in written && declared === undefined) {
      problems.push(`${file}: this site's schema drops \`access\`, so it protects nothing. ${ADD_SCHEMA}`);
    }
    if (written['cache'] === false && cacheable)
      problems.push(`${file}: this site's schema drops \`cache\`. ${ADD_SCHEMA}`);
    return problems;
  });
}

export function frontmatterOf(text: string): Record<string, unknown> {
  const [, fence, body = ''] =
    /^\s*(---|\+\+\+)[^\S\n]*\n([\s\S]*?)\n\1/.exec(text.replace(/\r\n?/g, '\n')) ?? [];
  const data: unknown =
    fence === '+++' ? parseToml(body) : parseYaml(body, { merge: true, logLevel: 'silent' });
  return typeof data === 'object' && data !== null ? (data as Record<string, unknown>) : {};
}

/** Keys that were surely meant as `access`: misspelt, indented under another key, or a bare list of roles. */
export function misplacedKeys(written: Record<string, unknown>): string[] {
  return Object.entries(written).flatMap(([key, value]) => {
    if (key === 'access') return [];
    // Beside a real `access`, a single `role` is the site's own field, such as a job title.
    const namesRoles =
      /^((allowed|required|access)[-_. ]?)?roles?$/i.test(key) && !(key === 'role' && 'access' in written);
    if (namesRoles || resemblesAccess(key)) return [key];
    const nested =
      typeof value === 'object' &&
      value !== null &&
      ['sidebar', 'hero', 'banner', 'tableOfContents'].includes(key);
    return nested
      ? Object.keys(value)
          .filter((inner) => inner === 'roles' || resemblesAccess(inner))
          .map((inner) => `${key}.${inner}`)
      : [];
  });
}

function resemblesAccess(key: string): boolean {
  const word = key.trim().toLowerCase();
  const sorted = (text: string): string => [...text].sort().join('');
  return (
    distance(word, 'access') <= 1 ||
    word.replace(/(.)\1+/g, '$1') === 'aces' ||
    sorted(word) === sorted('access') ||
    /^access\s*:/.test(word)
  );
}
