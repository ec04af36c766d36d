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
  /** By an endpoint or another integration, and not by a page that an author wrote. */
  isGenerated: boolean;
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
    .flatMap(({ pattern, entrypoint, origin, type }) =>
      (written.get(pattern) ?? []).filter(existsSync).map((url) => {
        const path = relative(client, fileURLToPath(url)).replaceAll('\\', '/');
        const name = path.replace(/(^|\/)index\.html$|\.html$/, '');
        const rules = rulesOf(name);
        const isGenerated = origin === 'external' || type === 'endpoint';
        if (combine(rules.map((rule) => rule.audience)) === 'public')
          return { path, name, rules, isGenerated };
        const fix =
          origin === 'external'
            ? "Turn off that integration's prerendering, or remove it"
            : 'Render it on demand with `export const prerender = false`, reading Astro.params in place of getStaticPaths';
        const problem = `${entrypoint} is prerendered, but ${pattern} is not public. ${fix}. If it shows nothing of any private page, give it a 'public' rule instead.`;
        return { path, name, rules, isGenerated, problem };
      }),
    );
}
