// Where the ways in meet our cookies.
import {
  clearCookie,
  cookieLine,
  cookieName,
  fitsInCookie,
  markSignedOut,
  readCookie,
  rememberWay,
} from '../request/cookies.ts';
import { headerToken } from '../request/bearer.ts';
import type { Identity } from '../request/identity.ts';
import type { Visit } from '../request/visit.ts';
import { AuthError } from '../sdk/errors.ts';
import { HeldBack } from '../sessions/guard.ts';
import { Rechecks } from '../sessions/recheck.ts';
import type { Session } from '../sessions/way.ts';
import { log, logFault, warnOnce } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { silentWays, wayOf, ways, type Running } from '../ways/running.ts';
import { admit, type Admitted } from './admit.ts';

const NO_SESSION: Identity = { status: 'stranger', reason: 'no-session' };
const rechecks = new Rechecks();

/** A token belongs to the way that opens it. Throws an `AuthError`: the most hopeful that any way gave. */
export async function verifyToken(token: string, among: readonly Running[]): Promise<Admitted> {
  const refusals: AuthError[] = [];
  for (const each of among) {
    try {
      const { claims, checkedAt, freshUntil } = await each.way.verify(token);
      return admit(each, claims, checkedAt, freshUntil);
    } catch (error) {
      if (!(error instanceof AuthError)) throw error;
      refusals.push(error);
    }
  }
  const hopeful = refusals.find(({ code, keyMayBeNew }) => code !== 'ERR_TOKEN_INVALID' || keyMayBeNew);
  throw hopeful ?? refusals[0] ?? new AuthError('ERR_TOKEN_INVALID', 'No way in can have made this token');
}

/** Who a proxy's signed header stands for, if that way is on and the header holds. */
export async function verifyHeader(visit: Visit): Promise<Identity | undefined> {
  const own = ways().find(({ header }) => header);
  const token = own?.header && headerToken(visit, own.header);
  if (!own || !token) return undefined;
  try {
    return await verifyToken(token, [own]);
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    if (error.code === 'ERR_PROVIDER_UNAVAILABLE') return { status: 'unavailable', error };
    warnOnce(`A ${own.header} header was refused. ${error.message}.`);
    return undefined;
  }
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

/** For a browser with no good cookie, whom a provider may still know. */
export async function refresh(visit: Visit): Promise<Identity> {
  if (visit.isPrefetch) return NO_SESSION;
  try {
    const renewed = await refreshToken(visit, silentWays(visit));
    return renewed ? signInSilently(visit, ...renewed) : NO_SESSION;
  } catch (error) {
    return providerFault(visit, error);
  }
}

/** Asks the provider about a cookie that is due. If it cannot answer, the reader is who the cookie says. */
export async function recheck(visit: Visit, held: Admitted): Promise<Identity> {
  const own = wayOf(visit);
  if (!own || own.header) return held;
  if (visit.isPrefetch) return NO_SESSION;
  const session = await rechecks.run(
    held.user.id,
    readCookie(visit, 'token') ?? '',
    () => own.way.refresh(visit),
    (error) => providerFault(visit, error),
  );
  if (session === undefined) return { ...held, isDue: false };
  return session ? signInSilently(visit, own, session) : NO_SESSION;
}

/** Clears our cookies and ends the provider's session. Returns where the browser must go to finish that, if anywhere. */
export async function signOutFromAuth(visit: Visit): Promise<string | undefined> {
  if (settings().bypassRoles) return undefined;
  const { outcome, continueAt } = (await wayOf(visit)?.way.signOut(visit)) ?? { outcome: 'ended' };
  clearTokenCookie(visit);
  markSignedOut(visit, outcome);
  rememberWay(visit, 'none');
  const reader = visit.identity && 'user' in visit.identity ? visit.identity.user : null;
  log({ event: 'sign-out', reader, path: visit.url.pathname, reason: `provider-session-${outcome}` });
  return continueAt;
}

export function setTokenCookie(
  visit: Visit,
  { kind }: Running,
  { token, maxAgeSeconds, setCookies, onSent }: Session,
): void {
  onSent?.();
  rememberWay(visit, kind);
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

function signInSilently(visit: Visit, own: Running, session: Session): Identity {
  setTokenCookie(visit, own, session);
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
