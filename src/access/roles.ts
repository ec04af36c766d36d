// A role's name stays whole: a directory name such as `CN=Payroll,OU=Groups` is one role, commas and all.

const DIRECTORY_PART = /^\s*(cn|ou|dc|uid|o|c|l|st)\s*=/i;
const DOMAIN_PART = /^\s*dc\s*=/i;

/** Roles from a list or a comma-joined string, trimmed, in lower case and without repeats. */
export function parseRoles(value: unknown): string[] {
  // A list's items stay whole: a group that someone named "fun,admin" is not the role "admin".
  const roles = (typeof value === 'string' ? splitRoles(value) : [value].flat())
    .filter((item) => typeof item === 'string' || typeof item === 'number')
    .map((role) => String(role).trim().normalize().toLowerCase())
    .map((role) => (DIRECTORY_PART.test(role) ? role.replace(/(?<!\\)\s*,\s*(?=\w+=)/g, ',') : role));
  return [...new Set(roles)].filter(Boolean);
}

/** The roles in a provider's claim of this name, or `undefined` if it has a shape that we cannot read. */
export function rolesInClaim(name: string, value: unknown): string[] | undefined {
  if (value === undefined || value === null) return [];
  // Many providers send a single group as a string, and whoever names a group can put commas in it.
  if (typeof value === 'string') return parseRoles(/group|member_?of/i.test(name) ? [value] : value);
  if (typeof value === 'number') return parseRoles(value);
  if (typeof value !== 'object') return undefined;
  if (!Array.isArray(value))
    return parseRoles(Object.entries(value).flatMap(([role, held]) => (held ? role : [])));
  const roles = parseRoles(value);
  return roles.length === 0 && value.some((item) => typeof item !== 'string') ? undefined : roles;
}

/** Splits what an operator or an author typed. There a directory name ends with its last `DC=`, so more can follow. */
export function splitTypedRoles(text: string): string[] {
  const roles: string[][] = [];
  for (const part of text.split(/(?<!\\),/)) {
    const open = roles.at(-1) ?? [];
    const goesOn = DOMAIN_PART.test(open.at(-1) ?? '') ? DOMAIN_PART.test(part) : part.includes('=');
    if (DIRECTORY_PART.test(open[0] ?? '') && goesOn) open.push(part);
    else roles.push([part]);
  }
  return roles.map((parts) => parts.join(','));
}

/** In a claim, all that follows the start of a directory name may be part of it. */
function splitRoles(text: string): string[] {
  const parts = text.split(',');
  const start = parts.findIndex((part) => DIRECTORY_PART.test(part));
  return start < 0 ? parts : [...parts.slice(0, start), parts.slice(start).join(',')];
}
