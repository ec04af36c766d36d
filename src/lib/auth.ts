// Where the ways in meet our cookies.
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
import type { Visit } from '../request/visit.ts';
import { AuthError } from '../sdk/errors.ts';
import { HeldBack } from '../sessions/guard.ts';
import { Rechecks } from '../sessions/recheck.ts';
import type { Session } from '../sessions/way.ts';
import { log, logFault, warnOnce } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { ways, type Running } from '../ways/running.ts';
import { admit, type Admitted } from './admit.ts';

const rechecks = new Rechecks();

/** The way by which this visit's reader came. */
export function wayOf({ identity }: Visit): Running | undefined {
  const kind = identity && 'user' in identity ? identity.way?.kind : undefined;
  return ways().find((each) => each.kind === kind) ?? ways()[0];
}

/** A token belongs to the way that opens it. It makes no network call, and throws an `AuthError`. */
export async function verifyToken(token: string, among: readonly Running[]): Promise<Admitted> {
  let refusal: AuthError | undefined;
  for (const each of token.length > MAX_COOKIE_BYTES ? [] : among) {
    try {
      const { claims, checkedAt } = await each.way.verify(token);
      return admit(each, claims, checkedAt);
    } catch (error) {
      if (!(error instanceof AuthError) || error.code !== 'ERR_TOKEN_INVALID' || error.keyMayBeNew)
        throw error;
      refusal = error;
    }
  }
  throw refusal ?? new AuthError('ERR_TOKEN_INVALID', 'The cookie is not ours');
}

/** One call to a provider, shared with the reader's parallel requests. A way that finds no cookie of its own makes none. */
export async function refreshToken(
  visit: Visit,
  among: readonly Running[],
  mustAsk = false,
): Promise<[Running, Session] | undefined> {
  for (const each of among) {
    const session = await each.way.refresh(visit, mustAsk);
    if (session) return [each, session];
  }
  return undefined;
}

/** Asks the provider about a cookie that is due. If it cannot answer, the reader is who the cookie says. */
export async function recheck(visit: Visit, held: Admitted): Promise<Identity> {
  const own = wayOf(visit);
  if (!own) return held;
  const session = await rechecks.run(
    held.user.id,
    readCookie(visit, 'token') ?? '',
    () => own.way.refresh(visit),
    (error) => providerFault(visit, error),
  );
  if (session === undefined) return { ...held, isDue: false };
  return session ? signInSilently(visit, own, session) : { status: 'stranger', reason: 'no-session' };
}

/** Clears our cookies and ends the provider's session. Returns where the browser must go to finish that, if anywhere. */
export async function signOutFromAuth(visit: Visit): Promise<string | undefined> {
  if (settings().bypassRoles) return undefined;
  const { outcome, continueAt } = (await wayOf(visit)?.way.signOut(visit)) ?? { outcome: 'ended' };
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

export function signInSilently(visit: Visit, own: Running, session: Session): Identity {
  setTokenCookie(visit, session);
  const identity = admit(own, session.payload);
  log({ event: 'sign-in', reader: identity.user, path: visit.url.pathname, reason: 'silent' });
  return identity;
}

export function clearTokenCookie(visit: Visit): void {
  visit.setCookies.push(cookieLine(cookieName('token'), '', 0));
  clearCookie(visit, 'refresh');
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
