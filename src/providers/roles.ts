import { rolesInClaim } from '../access/roles.ts';
import { warnOnce } from '../site/log.ts';

/** The roles in a claim. One that cannot be read gives none, and the operator is told. */
export function readRoles(name: string, value: unknown): string[] {
  const roles = rolesInClaim(name, value);
  if (!roles)
    warnOnce(
      `The "${name}" claim is neither a text, a list of texts nor an object with roles for keys, so it gives no roles. Change it at the provider.`,
    );
  return roles ?? [];
}
