import {
  admissionRefusal,
  rolesByEmail,
  type AdmissionRefusal,
  type Applicant,
} from '../access/admission.ts';
import { parseRoles } from '../access/roles.ts';
import { Rechecks } from '../providers/recheck.ts';
import { readRoles } from '../providers/roles.ts';
import { AuthError } from '../sdk/errors.ts';
import { createProvider } from '../providers/choose.ts';
import {
  clearCookie,
  cookieLine,
  cookieName,
  fitsInCookie,
  markSignedOut,
  MAX_COOKIE_BYTES,
  readCookie,
} from '../request/cookies.ts';
import type { Identity } from '../request/identity.ts';
import { log, logFault, warnOnce } from '../site/log.ts';

import { HeldBack } from '../providers/guard.ts';
import type { Claims, Provider, Session, SignInResult } from '../providers/provider.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import type { User } from '../request/user.ts';
import type { Visit } from '../request/visit.ts';

export { safeReturnTo as normalizeReturnTo } from '../request/addresses.ts';

let current: Provider | undefined;
const rechecks = new Rechecks();
type Verdict = { user: User; reason: AdmissionRefusal | undefined };
/** The same cookie gives the same claims, request after request. */
const admitted = new WeakMap<Claims, Verdict>();

/** The one provider. The first call starts fetching its keys or its discovery document, without waiting. */
export function provider(): Provider {
  return (current ??= createProvider(settings().provider, (settings().siteUrl ?? '') + site.base));
}

/** Verifies our cookie with no network call. Throws an `AuthError`. */
export const jwtVerifier = {
  async verify(token: string): Promise<Claims> {
    if (token.length > MAX_COOKIE_BYTES)
      throw new AuthError('ERR_TOKEN_INVALID', 'The cookie is too large to be ours');
    return provider().verify(token);
  },
};

/** One call to the provider, shared with the reader's parallel requests. `null` if they have no session. */
export function refreshToken(visit: Visit): Promise<Session | null> {
  return provider().refresh(visit);
}

/** Asks the provider about a cookie that is due. If it cannot answer, the reader is who the cookie says. */
export async function recheck(visit: Visit, held: Extract<Identity, { user: User }>): Promise<Identity> {
  const cookie = readCookie(visit, 'token') ?? '';
  const session = await rechecks.run(
    held.user.id,
    cookie,
    () => refreshToken(visit),
    (error) => providerFault(visit, error),
  );
  if (session === undefined) return { ...held, isDue: false };
  return session ? signInSilently(visit, session) : { status: 'stranger', reason: 'no-session' };
}

export function buildLoginUrl(visit: Visit, returnTo: string): Promise<string> {
  return provider().loginUrl(visit, returnTo);
}

export function callbackReturnTo(visit: Visit): Promise<string> {
  return provider().callbackReturnTo(visit);
}

export function finishSignIn(visit: Visit): Promise<SignInResult> {
  return provider().finishSignIn(visit);
}

/** Clears our cookies and ends the provider's session. Returns where the browser must go to finish that, if anywhere. */
export async function signOutFromAuth(visit: Visit): Promise<string | undefined> {
  if (settings().bypassRoles) return undefined;
  const { outcome, continueAt } = await provider().signOut(visit);
  clearTokenCookie(visit);
  markSignedOut(visit, outcome);
  const reader = visit.identity && 'user' in visit.identity ? visit.identity.user : null;
  log({ event: 'sign-out', reader, path: visit.url.pathname, reason: `provider-session-${outcome}` });
  return continueAt;
}

export function setTokenCookie(visit: Visit, { token, maxAgeSeconds, setCookies, onSent }: Session): void {
  onSent?.();
  visit.setCookies.push(...setCookies);
  clearCookie(visit, 'signed-out');
  if (fitsInCookie('token', token)) {
    visit.setCookies.push(cookieLine(cookieName('token'), token, maxAgeSeconds));
  } else {
    clearCookie(visit, 'token');
    warnOnce(
      "A token is too large for a cookie, so its reader costs extra provider calls. Trim the payload with the jwt plugin's definePayload.",
    );
  }
}

export function signInSilently(visit: Visit, session: Session): Identity {
  setTokenCookie(visit, session);
  const identity = admit(session.payload);
  log({ event: 'sign-in', reader: identity.user, path: visit.url.pathname, reason: 'silent' });
  return identity;
}

export function clearTokenCookie(visit: Visit): void {
  visit.setCookies.push(cookieLine(cookieName('token'), '', 0));
  clearCookie(visit, 'refresh');
}

export function extractUser(claims: Claims): User {
  const applicant = toApplicant(claims);
  const text = (value: unknown): string => (typeof value === 'string' ? value : '');
  return {
    id: claims.sub,
    name: text(claims['name']) || applicant.email || claims.sub,
    email: applicant.email,
    image: text(claims['image']) || text(claims['picture']) || null,
    roles: parseRoles([...applicant.roles, ...rolesByEmail(applicant, settings().admission, site.members)]),
  };
}

/** Whether the reader behind verified claims is let in at all. `token` is the cookie that they came from, if any. */
export function admit(claims: Claims, token?: string): Extract<Identity, { user: User }> {
  const { recheckSeconds } = settings();
  const { user, reason } = admitted.get(claims) ?? judge(claims);
  const isDue =
    !!token &&
    !!recheckSeconds &&
    reason !== 'denied' &&
    Date.now() / 1000 - provider().checkedAt(token, claims) >= recheckSeconds;
  return reason ? { status: 'turned-away', user, reason, isDue } : { status: 'known', user, isDue };
}

function judge(claims: Claims): Verdict {
  const user = extractUser(claims);
  const verdict = {
    user,
    reason: admissionRefusal({ ...toApplicant(claims), roles: user.roles }, settings().admission),
  };
  admitted.set(claims, verdict);
  return verdict;
}

/** The stand-in reader of `BYPASS_AUTH`, which the settings allow under `astro dev` alone. */
export function bypassIdentity(): Identity | undefined {
  const roles = settings().bypassRoles;
  return (
    roles && {
      status: 'known',
      user: { id: 'author', name: 'Local author', email: 'author@localhost', image: null, roles },
    }
  );
}

/** The identity of a reader whom the provider could not vouch for. Any other error is a bug and goes on up. */
export function providerFault(visit: Visit, error: unknown): Identity & { status: 'unavailable' } {
  if (!(error instanceof AuthError)) throw error;
  if (!(error instanceof HeldBack)) logFault(error.message, visit);
  return { status: 'unavailable', error };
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
