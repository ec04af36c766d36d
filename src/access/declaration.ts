import { narrow, requirementsOf, type Audience } from './audience.ts';
import { parseRoles, splitTypedRoles } from './roles.ts';

/** What an author writes in frontmatter or in the plugin's `access` map. */
export type Access = 'public' | 'signed-in' | { roles: string | readonly string[] };

const SIGNED_IN = /^signed[-_ ]?in$/;
const FORMS = 'Write `public`, `signed-in` or `{ roles: [hr, admin] }`.';

/** Reads an `access` value. Throws, naming the fix, for anything that is not plain in its meaning. */
export function parseAccess(value: unknown): Audience {
  if (typeof value === 'string') {
    const word = withoutCurlyQuotes(value).toLowerCase();
    if (word === 'public') return 'public';
    if (SIGNED_IN.test(word)) return 'signed-in';
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new Error(
      `${value === null ? 'An empty value' : JSON.stringify(value)} is not a kind of access. ${FORMS}`,
    );
  }
  const stray = Object.keys(value).find((key) => key !== 'roles');
  if (stray !== undefined) throw new Error(`\`${stray}\` means nothing under access. ${FORMS}`);
  return parseRoleList((value as { roles?: unknown }).roles);
}

/** Reads the props of `<Restricted>`. With both, a reader must meet both. */
export function parseBlockAccess({ roles, access }: { roles?: unknown; access?: unknown }): Audience {
  const forms = `<Restricted roles={['hr']}> or <Restricted access="signed-in">`;
  let audience: Audience;
  try {
    const byAccess = access === undefined ? 'public' : parseAccess(access);
    audience =
      roles === undefined && access !== undefined ? byAccess : narrow(byAccess, parseRoleList(roles));
  } catch (cause) {
    const what = access === undefined ? 'needs at least one role' : 'does not know that access';
    throw new Error(`<Restricted> ${what}. Write ${forms}.`, { cause });
  }
  if (audience === 'public') throw new Error(`<Restricted access="public"> hides nothing. Write ${forms}.`);
  if (requirementsOf(audience).some((each) => each.some((role) => SIGNED_IN.test(role)))) {
    throw new Error(
      '"signed-in" is no role, so this <Restricted> would not show to all who are signed in. Write <Restricted access="signed-in">.',
    );
  }
  return audience;
}

/** Reads the `roles` of a rule or a block. */
export function parseRoleList(value: unknown): Audience {
  // An author's `['hr, admin']` is two roles. A directory name such as `cn=hr,ou=staff` is one.
  const roles = parseRoles(
    rejoined([value].flat())
      .flatMap((item) =>
        typeof item === 'string' && !/^(?!\s*(cn|ou|uid)=)[^,]*=/i.test(item)
          ? splitTypedRoles(item)
          : [item],
      )
      .map((item: unknown) => (typeof item === 'string' ? withoutCurlyQuotes(item) : item)),
  );
  if ([value].flat().some((role) => typeof role === 'number' && Math.abs(role) > Number.MAX_SAFE_INTEGER))
    throw new Error(
      "A role is a number too long for JavaScript to keep. Put it in quotes, as in `roles: ['123']`.",
    );
  if (roles.length === 0) {
    throw new Error('The list of roles is empty. Name at least one role, as in `roles: [hr]`.');
  }
  if (
    [value].flat().some((role) => parseRoles([role]).length === 0) ||
    roles.some((role) => /^\[|\]$/.test(role))
  ) {
    throw new Error(
      `${JSON.stringify(value)} holds something that is no role. Write names, as in \`roles: [hr, admin]\`.`,
    );
  }
  if (roles.join().includes('\uFFFD'))
    throw new Error('A role has a letter that did not decode. Save the file as UTF-8.');
  return narrow([roles]);
}

/** A word processor puts these where quotes were typed, and YAML takes them for part of the name. */
function withoutCurlyQuotes(text: string): string {
  return text.replace(/^[\s“”„‘’‚«»]+|[\s“”‘’«»]+$/g, '');
}

/** YAML cuts an unquoted `[CN=Payroll,OU=Groups]` at each comma, and `DC=com` alone is nobody's role. */
function rejoined(items: unknown[]): unknown[] {
  const isPiece = (item: unknown): boolean => typeof item === 'string' && /^(ou|dc)=[^,]*$/i.test(item);
  return items.some(isPiece) && items.every((item) => typeof item === 'string')
    ? splitTypedRoles(items.join())
    : items;
}

/** The lines for `gatehouse({ access })` that leave just these readers. */
export function writeRule(glob: string, audiences: readonly Audience[]): string[] {
  const quote = (text: string): string =>
    `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
  // All rules must be met, so "hr and finance" takes two. A slash in front tells their globs apart, and changes nothing.
  const key = (slashes: number): string => quote('/'.repeat(slashes + Number(glob.startsWith('!'))) + glob);
  const plain = audiences.find((audience) => typeof audience === 'string');
  if (plain) return [`${key(0)}: '${plain}',`];
  const needs = audiences
    .map(requirementsOf)
    .reduce((all, more) =>
      requirementsOf(narrow(all.flatMap((roles) => more.map((others) => [...roles, ...others])))),
    );
  return needs.map((roles, number) => `${key(number)}: { roles: [${roles.map(quote).join(', ')}] },`);
}
