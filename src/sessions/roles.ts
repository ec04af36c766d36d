import { rolesInClaim } from '../access/roles.ts';
import { built } from '../site/built.ts';
import { warnOnce } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';

/** Every role that a rule, a page, a block, an option or a setting names. */
export function namedRoles(): string[] {
  return [
    ...new Set([...built().roles, ...Object.keys(site.members), ...(settings().admission.roles ?? [])]),
  ];
}

/** The roles in a claim. One that cannot be read gives none, and the operator is told. */
export function readRoles(name: string, value: unknown): string[] {
  const roles = rolesInClaim(name, value);
  if (!roles)
    warnOnce(
      `The "${name}" claim is neither a text, a list of texts nor an object with roles for keys, so it gives no roles. Change it at the provider.`,
    );
  return roles ?? [];
}
