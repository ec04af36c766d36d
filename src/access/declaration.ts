import { narrow, parseRoles, type Audience } from './audience.ts';

/** What an author writes in frontmatter or in the plugin's `access` map. */
export type Access = 'public' | 'signed-in' | { roles: string | readonly string[] };

const FORMS = 'Write `public`, `signed-in` or `{ roles: [hr, admin] }`.';

/** Reads an `access` value. Throws, naming the fix, for anything that is not plain in its meaning. */
export function parseAccess(value: unknown): Audience {
  if (typeof value === 'string') {
    const word = value.trim().toLowerCase();
    if (word === 'public') return 'public';
    if (/^signed[-_ ]?in$/.test(word)) return 'signed-in';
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

/** Reads the `roles` of a rule or a block. */
export function parseRoleList(value: unknown): Audience {
  // An author's `['hr, admin']` is two roles. A directory name such as `cn=hr,ou=staff` is one.
  const roles = parseRoles(
    [value]
      .flat()
      .flatMap((item) => (typeof item === 'string' && !item.includes('=') ? item.split(',') : [item])),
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
