import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import { fieldsIn } from './fields.ts';
import { namedRoles, readRoles } from './roles.ts';
import { isOverage, readClaim, type Claims as ProviderClaims } from '../protocols/oidc/claims.ts';
import { SignInRefused } from '../protocols/oidc/client.ts';

import type { Claims } from './way.ts';

/** Up to this much, all of a reader's roles are kept. Beyond it, only those that the site names. */
const ALL_ROLES_BYTES = 500;
/** A picture can be a whole data URL, and none of these may crowd the cookie. */
const MAX_TEXT_LENGTH = 300;

const OVERAGE =
  'This account is in too many groups for Microsoft Entra to list them. An administrator can use app roles ' +
  '(OIDC_ROLES_CLAIM=roles), or send only the groups that are assigned to the application.';

/** The roles in these claims, or `undefined` if they lack the roles claim. */
export function rolesIn(claims: ProviderClaims, rolesClaim: string | undefined): string[] | undefined {
  if (rolesClaim && isOverage(claims, rolesClaim)) throw new SignInRefused(OVERAGE);
  const value = rolesClaim ? readClaim(claims, rolesClaim) : (claims['roles'] ?? claims['role']);
  return value === undefined || value === null || value === ''
    ? undefined
    : readRoles(rolesClaim ?? 'roles', value);
}

/** What the cookie keeps of a reader. Earlier sources win. */
export function toProfile(sub: string, sources: ProviderClaims[], roles: string[] = []): Claims {
  const text = (name: string): string | undefined =>
    sources
      .map((source) => source[name])
      .find(
        (value): value is string =>
          typeof value === 'string' && value !== '' && value.length <= MAX_TEXT_LENGTH,
      );
  const email = text('email');
  // A verdict on some other address says nothing about this one.
  const verdict = sources.find((source) => source['email'] === email && 'email_verified' in source)?.[
    'email_verified'
  ];
  return {
    sub,
    name: text('name') ?? text('preferred_username'),
    picture: text('picture'),
    email,
    email_verified: verdict === true || verdict === 'true',
    hd: text('hd'),
    roles: keepRoles(roles),
    ...(site.readerFields.length > 0 && { fields: fieldsIn(sources) }),
  };
}

/** With several ways in, it starts with the way, so that one way's id is never taken for another's. */
export function readerId(kind: string, sub: string): string {
  return settings().ways.length > 1 ? `${kind}:${sub}` : sub;
}

/** What decides who a reader is and what they may read, and nothing else: no picture and no field. */
export function claimsForAgent({
  sub,
  name,
  email,
  email_verified,
  emailVerified,
  hd,
  role,
  roles,
}: Claims): Claims {
  return { sub, name, email, email_verified, emailVerified, hd, role, roles };
}

function keepRoles(roles: string[]): string[] {
  if (roles.join().length <= ALL_ROLES_BYTES) return roles;
  const named = new Set(namedRoles());
  return roles.filter((role) => named.has(role));
}
