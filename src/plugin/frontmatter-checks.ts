import { existsSync, readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig } from 'astro';
import { distance } from 'fastest-levenshtein';
import { parse as parseToml } from 'smol-toml';
import { parse as parseYaml } from 'yaml';
import type { PageSource } from '../access/pages.ts';

const STARLIGHT_GROUPS = ['sidebar', 'hero', 'banner', 'tableOfContents', 'head', 'prev', 'next'];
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

/** A partial, or a Markdown page of the site's own, is no entry of the docs collection, so nothing reads its `access`. */
export function strayAccessProblems(
  { root, srcDir }: AstroConfig,
  compiled: Iterable<string>,
  sources: readonly PageSource[],
): string[] {
  const entries = new Set(sources.map(({ file }) => resolve(fileURLToPath(root), file)));
  const folders = ['pages/', 'content/docs/'].map((folder) => fileURLToPath(new URL(folder, srcDir)));
  return [...compiled]
    .map((path) => resolve(path))
    .filter(
      (path) => !entries.has(path) && folders.some((folder) => path.startsWith(folder)) && existsSync(path),
    )
    .filter((path) => 'access' in frontmatterOf(readFileSync(path, 'utf8')))
    .map(
      (path) =>
        `${relative(fileURLToPath(root), path)}: \`access\` protects nothing outside the docs collection. Use a rule in gatehouse({ access }) for a page, or <Restricted> for a partial.`,
    );
}

/** Keys that were surely meant as `access`: misspelt, indented under another key, or another word for it. */
export function misplacedKeys(written: Record<string, unknown>): string[] {
  return Object.entries(written).flatMap(([key, value]) => {
    if (key === 'access') return [];
    // Beside a real `access`, these are the site's own fields, such as a job title or a flag for a badge.
    const standsIn =
      !('access' in written) && value !== false && /^(role|private|protected|restricted)$/i.test(key);
    if (standsIn || /^((allowed|required|access)[-_. ]?roles?|roles)$/i.test(key) || resemblesAccess(key))
      return [key];
    return STARLIGHT_GROUPS.includes(key) ? nestedKeys(value, key) : [];
  });
}

function nestedKeys(value: unknown, path: string): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    key === 'roles' || resemblesAccess(key) ? [`${path}.${key}`] : nestedKeys(inner, `${path}.${key}`),
  );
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
