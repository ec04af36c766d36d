import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { IntegrationResolvedRoute } from 'astro';
import { combine, type Rule } from '../access/rules.ts';

export interface PrerenderedFile {
  /** In `dist/client`. */
  path: string;
  name: string;
  rules: Rule[];
  problem?: string;
}

/** A prerendered page was made once for everyone, so it has to be public. `written` holds each route's files. */
export function prerenderedFiles(
  routes: readonly IntegrationResolvedRoute[],
  written: ReadonlyMap<string, URL[]>,
  client: string,
  rulesOf: (path: string) => Rule[],
): PrerenderedFile[] {
  return routes
    .filter(({ isPrerendered, type }) => isPrerendered && type !== 'redirect')
    .flatMap(({ pattern, entrypoint }) =>
      (written.get(pattern) ?? []).filter(existsSync).map((url) => {
        const path = relative(client, fileURLToPath(url)).replaceAll('\\', '/');
        const name = path.replace(/(^|\/)index\.html$|\.html$/, '');
        const rules = rulesOf(name);
        if (combine(rules.map((rule) => rule.audience)) === 'public') return { path, name, rules };
        const problem = `${entrypoint} is prerendered, but ${pattern} is not public. Render it on demand with \`export const prerender = false\` (reading Astro.params in place of getStaticPaths), or give it a 'public' rule.`;
        return { path, name, rules, problem };
      }),
    );
}
