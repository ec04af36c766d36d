import { Seal } from './seal.ts';

/** Tells our bearer tokens from those that a site's own routes may take, and lets a secret scanner find them. */
export const TOKEN_PREFIX = 'gatehouse_';

/** What `gatehouse token` seals, under the purpose `named-token`. */
export interface NamedToken {
  name: string;
  roles: string[];
}

/** Its key is no cookie's, and each kind of value has a purpose of its own. `siteAddress` has the base. */
export function agentSeal(secrets: readonly string[], siteAddress: string): Seal {
  return new Seal(secrets, [siteAddress, 'agents']);
}
