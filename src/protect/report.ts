import { describeAudience, describeAudiences, type Audience } from '../access/audience.ts';
import { toName, type Rule } from '../access/rules.ts';
import type { AuditEntry } from '../config/manifest.ts';
import type { JudgedFile } from './files/audiences.ts';
import type { Survey } from './survey.ts';

const NAMED_FILES = 10;
const BY_DEFAULT = 'no rule mentions it';

/** Who may read each thing and why, for `gatehouse audit`. */
export function auditEntries(
  { site, pages, snapshot, routes, redirects }: Survey,
  files: readonly JudgedFile[],
): AuditEntry[] {
  const { base, trailingSlash } = site;
  const addressOf = (name: string): string => {
    const path = name === 'index' ? base : `${base}/${name}`;
    return trailingSlash === 'never' ? path || '/' : `${path}/`;
  };
  const open = new Set([
    ...pages.filter(({ audience }) => audience === 'public').map(({ name }) => name),
    ...files
      .filter(({ audiences }) => audiences.includes('public'))
      .map(({ path, routeName }) => routeName ?? toName(path)),
  ]);
  const named = (rules: readonly Rule[]): string[] => rules.map((rule) => `rule '${rule.glob}'`);
  const orDefault = (why: string[]): string[] => (why.length > 0 ? why : [BY_DEFAULT]);
  return [
    ...pages
      .filter(({ source }) => !source.draft)
      .map(({ name, audience, rules, source, originals }): AuditEntry => {
        const why = orDefault([
          ...named(rules),
          ...(source.declared ? [`frontmatter of ${source.file}`] : []),
        ]);
        return {
          kind: 'page',
          address: addressOf(name),
          audiences: [audience],
          why: [...why, ...originals.map((page) => `no wider than ${page.source.file}`)],
        };
      }),
    ...snapshot.places
      .filter(({ kind }) => kind === 'block')
      .map(({ name, audience, file }): AuditEntry => ({
        kind: 'block',
        address: addressOf(name),
        audiences: [audience],
        why: [`<Restricted> in ${file}`],
      })),
    // A prerendered route is listed by its files, each of which has an audience of its own.
    ...routes
      .filter(({ route }) => !route.isPrerendered || route.type === 'redirect')
      .map(({ route: { pattern, type }, rules, audience }): AuditEntry => ({
        kind: 'route',
        address: base + pattern + (trailingSlash === 'always' && !/\.\w+$|\/$/.test(pattern) ? '/' : ''),
        ...(type === 'redirect' && open.has(redirects.follow(toName(pattern)).at(-1) ?? '')
          ? { audiences: ['public'], why: ['it redirects to a public page'] }
          : { audiences: [audience], why: orDefault(named(rules)) }),
      })),
    ...files.map(({ path, audiences, why, variants, isUnused }): AuditEntry => ({
      kind: 'file',
      address: `${base}/${path}`,
      audiences,
      why,
      variants,
      ...(isUnused && { unused: true }),
    })),
  ];
}

/** The table that ends the build. */
export function summaryTable({ pages, snapshot }: Survey, files: readonly JudgedFile[]): string {
  const columns: (readonly Audience[])[][] = [
    pages.filter(({ source }) => !source.draft).map(({ audience }) => [audience]),
    snapshot.places.filter(({ kind }) => kind === 'block').map(({ audience }) => [audience]),
    files.map(({ audiences }) => audiences),
  ];
  const described = columns.map((column) => column.map(describeAudiences));
  const audiences = new Set([describeAudience('public'), describeAudience('signed-in'), ...described.flat()]);
  const rows = [
    ['Audience', 'Pages', 'Blocks', 'Files'],
    ...[...audiences].map((audience) => [
      audience,
      ...described.map((column) => String(column.filter((each) => each === audience).length)),
    ]),
  ];
  const width = Math.max(...rows.map(([audience = '']) => audience.length));
  const narrowed = files.filter(({ isNarrowed }) => isNarrowed);
  const unused = files.filter(({ isUnused }) => isUnused);
  const line = ({ path, audiences }: JudgedFile): string => `    /${path} (${describeAudiences(audiences)})`;
  return [
    'Who may read what:',
    ...rows.map(
      ([audience = '', ...numbers]) =>
        `  ${audience.padEnd(width)}${numbers.map((text) => text.padStart(8)).join('')}`,
    ),
    ...(narrowed.length > 0 ? [`  Generated files that were narrowed: ${narrowed.length}`] : []),
    ...narrowed.map((file) => `${line(file)} ${file.why.at(-1)}`),
    `  Files that nothing uses: ${unused.length}`,
    ...unused.slice(0, NAMED_FILES).map(line),
    ...(unused.length > NAMED_FILES ? ['    and more, which `gatehouse audit` lists'] : []),
  ].join('\n');
}
