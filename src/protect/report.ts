import { covers, describeAudience, describeAudiences, type Audience } from '../access/audience.ts';
import type { Rule } from '../access/rules.ts';
import { describeGuesses, type AuditEntry, type DocsRoute, type RuleToPaste } from '../config/manifest.ts';
import { pathOfPage } from '../config/site.ts';
import type { JudgedFile } from './judge.ts';
import type { Survey } from './survey.ts';
import { Targets } from './targets.ts';

const NAMED_FILES = 10;
/** An image on every page has thousands of users. The audit names a few. */
const NAMED_USES = 3;

/** Who may read each thing and why, for `gatehouse audit`. */
export function auditEntries(
  survey: Survey,
  files: JudgedFile[],
  guarded: Map<string, DocsRoute>,
): AuditEntry[] {
  const { site, pages, snapshot, routes } = survey;
  const { base, trailingSlash } = site;
  const addressOf = (name: string): string => pathOfPage(site, name, String);
  const targets = new Targets(survey, files);
  const named = (rules: readonly Rule[]): string[] => rules.map((rule) => `rule '${rule.glob}'`);
  const entry = (
    kind: AuditEntry['kind'],
    address: string,
    audiences: Audience[],
    why: string[],
  ): AuditEntry => {
    return { kind, address, audiences, why: why[0] ? why : ['no rule mentions it'] };
  };
  const ofPages = pages.flatMap(({ name, audience, rules, source, originals }) => {
    const why = [...named(rules), ...(source.declared ? [`frontmatter of ${source.file}`] : [])];
    const limits = originals.map((page) => `no wider than ${page.source.file}`);
    return source.draft ? [] : entry('page', addressOf(name), [audience], [...why, ...limits]);
  });
  const ofBlocks = snapshot.places.flatMap(({ kind, name, audience, file }) =>
    kind === 'block' ? entry(kind, addressOf(name), [audience], [`<Restricted> in ${file}`]) : [],
  );
  // A prerendered route is listed by its files, each of which has an audience of its own.
  const ofRoutes = routes.flatMap(({ route: { pattern, type, isPrerendered }, rules, audience }) => {
    const address = base + pattern + (trailingSlash === 'always' && !/\.\w+$|\/$/.test(pattern) ? '/' : '');
    if (type === 'redirect' && targets.pageReadersOf(base + pattern)?.includes('public'))
      return entry('route', address, ['public'], ['it redirects to a public page']);
    const limit = guarded.get(pattern)?.audiences;
    const why = [...named(rules), ...(limit ? ['it repeats private text'] : [])];
    return isPrerendered && type !== 'redirect' ? [] : entry('route', address, limit ?? [audience], why);
  });
  const ofFiles = files.map((file): AuditEntry => ({
    ...entry('file', `${base}/${file.path}`, file.audiences, [
      ...reasonsFor(file),
      ...named(file.isTheme ? [] : file.rules.all),
    ]),
    ...(file.guess && { guessed: true }),
    ...(file.isTheme && { theme: true }),
    ...(isUnused(file) && { unused: true }),
  }));
  return [...ofPages, ...ofBlocks, ...ofRoutes, ...ofFiles];
}

function reasonsFor({ basis, uses, guess, made, quotes, wanted, audiences }: JudgedFile): string[] {
  const users = [...new Set(uses.map(({ by }) => by))];
  const more = users.length > NAMED_USES ? ` and ${users.length - NAMED_USES} more` : '';
  const reason = {
    theme: "the theme's code or font",
    always: 'always public',
    page: 'prerendered',
    notice: 'shown on the sign-in pages',
    dotfile: 'a dotfile, never served',
    draft: 'used only by a draft',
    use: `used by ${users.slice(0, NAMED_USES).join(', ')}${more}`,
    made: made?.why ?? '',
    rule: 'declared',
    site: 'the whole site has these readers',
    guess: `a guess: ${guess?.reason}`,
  }[basis];
  const cause = quotes ? `${quotes.isCertain ? 'holds' : 'seems to hold'} ${quotes.what}` : made?.why;
  return covers(audiences, wanted) ? [reason] : [reason, cause ?? 'lists only pages with fewer readers'];
}

function isUnused({ basis, uses, signs, guess, route, quotes, rules }: JudgedFile): boolean {
  const isUnseen =
    ['rule', 'site', 'guess'].includes(basis) && !rules.own.some(({ glob }) => /\.\S+$/.test(glob));
  return isUnseen && uses.length + signs.length === 0 && guess?.evidence !== 'signs' && !route && !quotes;
}

/** The table that ends the build. */
export function summaryTable(
  { pages, snapshot }: Survey,
  files: JudgedFile[],
  guesses: RuleToPaste[],
): string {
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
  const narrowed = files.filter(({ audiences, wanted }) => !covers(audiences, wanted));
  const unused = files.filter(isUnused);
  const line = ({ path, audiences }: JudgedFile): string => `    /${path} (${describeAudiences(audiences)})`;
  return [
    'Who may read what:',
    ...rows.map(
      ([audience = '', ...numbers]) =>
        `  ${audience.padEnd(width)}${numbers.map((text) => text.padStart(8)).join('')}`,
    ),
    ...(narrowed.length > 0 ? [`  Generated files that were narrowed: ${narrowed.length}`] : []),
    ...narrowed.map((file) => `${line(file)} ${reasonsFor(file).at(-1)}`),
    `  Files that nothing uses: ${unused.length}`,
    ...unused.slice(0, NAMED_FILES).map(line),
    ...(unused.length > NAMED_FILES ? ['    and more, which `gatehouse audit` lists'] : []),
    ...describeGuesses(guesses).map((line) => `  ${line}`),
  ].join('\n');
}
