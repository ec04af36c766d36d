// From what a way has vouched for to a reader, with their roles.
import { admissionRefusal, deniedAs, isDenied, rolesByEmail, type Applicant } from '../access/admission.ts';
import { parseRoles } from '../access/roles.ts';
import type { Identity } from '../request/identity.ts';
import type { User } from '../request/user.ts';
import { readerId } from '../sessions/profile.ts';
import { namedRoles, readRoles } from '../sessions/roles.ts';
import type { Claims } from '../sessions/way.ts';
import { warnOnce } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import type { Chosen } from '../ways/definition.ts';

export type Admitted = Extract<Identity, { user: User }>;

/** The same cookie gives the same claims, request after request. */
const judged = new WeakMap<Claims, Admitted>();

/** Whether the reader behind verified claims is let in at all. The times are left out for claims that are new. */
export function admit(chosen: Chosen, claims: Claims, checkedAt = Infinity, freshUntil = 0): Admitted {
  const identity = judged.get(claims) ?? judge(chosen, claims);
  judged.set(claims, identity);
  const isShutOut = identity.status === 'turned-away' && identity.reason === 'denied';
  const dueAt = checkedAt + (settings().recheckSeconds ?? Infinity);
  return {
    ...identity,
    isDue: !isShutOut && Date.now() / 1000 >= dueAt,
    trustedUntil: Math.min(dueAt, freshUntil),
  };
}

function judge(chosen: Chosen, claims: Claims): Admitted {
  const { kind, role, admission, hasNoAccounts, givesOnly, earnsNothingByEmail } = chosen;
  const applicant = toApplicant(claims);
  const text = (value: unknown): string => (typeof value === 'string' ? value : '');
  const withheld =
    givesOnly && applicant.roles.find((each) => !givesOnly.includes(each) && namedRoles().includes(each));
  if (withheld)
    warnOnce(`The app gave the role ${withheld}, which APP_ROLES does not list, so it does not count.`);
  const roles = parseRoles([
    ...applicant.roles.filter((each) => givesOnly?.includes(each) ?? true),
    ...rolesByEmail(applicant, admission, earnsNothingByEmail ? {} : site.members),
  ]);
  const user = {
    id: readerId(kind, claims.sub),
    name: text(claims['name']) || applicant.email || claims.sub,
    email: applicant.email,
    image: text(claims['image']) || text(claims['picture']) || null,
    roles: role ? parseRoles([...roles, role]) : roles,
    ...(settings().namesWays && { method: kind }),
  };
  // Both forms of the id count, so that adding or removing a way lifts no ban.
  const isBanned = [
    claims.sub,
    `${kind}:${claims.sub}`,
    ...(hasNoAccounts ? [deniedAs(kind, claims.sub)] : []),
  ].some((id) => isDenied({ id, email: hasNoAccounts ? id : '' }, admission));
  // Without the way's own role, which would take everyone past ALLOWED_ROLES.
  const reason = isBanned ? 'denied' : admissionRefusal({ ...applicant, roles }, admission);
  const way = { kind, claims };
  return reason ? { status: 'turned-away', user, way, reason } : { status: 'known', user, way };
}

function toApplicant({ sub, email, emailVerified, email_verified, hd, role, roles }: Claims): Applicant {
  return {
    id: sub,
    email: typeof email === 'string' ? email : '',
    emailVerified: emailVerified === true || email_verified === true,
    hostedDomain: typeof hd === 'string' ? hd : undefined,
    roles: [...readRoles('role', role), ...readRoles('roles', roles)],
  };
}
