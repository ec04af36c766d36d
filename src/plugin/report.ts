import type { IntegrationResolvedRoute } from 'astro';
import { describeAudience, describeAudiences } from '../access/audience.ts';
import type { Page } from '../access/pages.ts';
import { combine, toName, type Rule } from '../access/rules.ts';
import type { AuditEntry } from '../config/manifest.ts';
import type { Site } from '../config/site.ts';
import type { JudgedFile } from './file-audiences.ts';
import type { Place } from './snapshot.ts';

export interface JudgedRoute {
  route: IntegrationResolvedRoute;
  rules: Rule[];
}

export interface Findings {
  pages: readonly Page[];
  blocks: readonly Place[];
  routes: readonly JudgedRoute[];
  files: readonly JudgedFile[];
}

const NAMED_FILES = 10;
const BY_DEFAULT = 'no rule mentions it';

/** Who may read each thing and why, for `gatehouse audit`. */
export function auditEntries(
  { base, trailingSlash, redirects }: Site,
  { pages, blocks, routes, files }: Findings,
): AuditEntry[] {
  const addressOf = (name: string): string => {
    const path = name === 'index' ? base : `${base}/${name}`;
    return trailingSlash === 'never' ? path || '/' : `${path}/`;
  };
  const leadsToPublicPage = ({ pattern }: IntegrationResolvedRoute): boolean => {
    const to = redirects[toName(pattern)]?.replace(/[?#].*/, '');
    return (
      to !== undefined &&
      pages.some(({ name, audience }) => audience === 'public' && toName(addressOf(name)) === toName(to))
    );
  };
  const named = (rules: readonly Rule[]): string[] => rules.map((rule) => `rule '${rule.glob}'`);
  const orDefault = (why: string[]): string[] => (why.length > 0 ? why : [BY_DEFAULT]);
  return [
    ...pages.map(({ name, audience, rules, source, originals }): AuditEntry => {
      const why = orDefault([...named(rules), ...(source.declared ? [`frontmatter of ${source.file}`] : [])]);
      return {
        kind: 'page',
        address: addressOf(name),
        audiences: [audience],
        why: [...why, ...originals.map((page) => `no wider than ${page.source.file}`)],
      };
    }),
    ...blocks.map(({ name, audience, file }): AuditEntry => ({
      kind: 'block',
      address: addressOf(name),
      audiences: [audience],
      why: [`<Restricted> in ${file}`],
    })),
    ...routes.map(({ route, rules }): AuditEntry => ({
      kind: 'route',
      address:
        base + route.pattern + (trailingSlash === 'always' && !/\.\w+$|\/$/.test(route.pattern) ? '/' : ''),
      ...(leadsToPublicPage(route)
        ? { audiences: ['public'], why: ['it redirects to a public page'] }
        : { audiences: [combine(rules.map((rule) => rule.audience))], why: orDefault(named(rules)) }),
    })),
    ...files.map(({ path, audiences, why, variants }): AuditEntry => ({
      kind: 'file',
      address: `${base}/${path}`,
      audiences,
      why,
      variants,
    })),
  ];
}

/** The table that ends the build. */
export function summaryTable({ pages, blocks, files }: Findings): string {
  const counts = new Map<string, [number, number, number]>([
    ['public', [0, 0, 0]],
    ['signed-in', [0, 0, 0]],
  ]);
  const count = (audience: string, column: 0 | 1 | 2): void => {
    const row = counts.get(audience) ?? [0, 0, 0];
    row[column]++;
    counts.set(audience, row);
  };
  for (const page of pages) count(describeAudience(page.audience), 0);
  for (const block of blocks) count(describeAudience(block.audience), 1);
  for (const file of files) count(describeAudiences(file.audiences), 2);

  const rows = [
    ['Audience', 'Pages', 'Blocks', 'Files'],
    ...[...counts].map((row) => row.flat().map(String)),
  ];
  const width = Math.max(...rows.map(([audience = '']) => audience.length));
  const unused = files.filter((file) => file.isUnused);
  return [
    'Who may read what:',
    ...rows.map(
      ([audience = '', ...numbers]) =>
        `  ${audience.padEnd(width)}${numbers.map((text) => text.padStart(8)).join('')}`,
    ),
    `  Files that nothing uses: ${unused.length}`,
    ...unused
      .slice(0, NAMED_FILES)
      .map(({ path, audiences }) => `    /${path} (${describeAudiences(audiences)})`),
    ...(unused.length > NAMED_FILES ? ['    and more, which `gatehouse audit` lists'] : []),
  ].join('\n');
}
