import { LRUCache } from 'lru-cache';
import { AuthError } from '../sdk/errors.ts';
import { cookieLine, cookieName, fitsInCookie, readCookie } from '../request/cookies.ts';
import type { Seal } from '../protocols/seal.ts';
import { warnOnce } from '../site/log.ts';
import { withoutLongestField } from './fields.ts';
import type { Claims, Session } from './way.ts';
import type { Visit } from '../request/visit.ts';

/** What the session cookie holds, in format version 1. Times are in epoch seconds. */
export interface SealedSession {
  id: string;
  claims: Claims;
  /** Until when the claims hold without asking the provider. */
  freshUntil: number;
  /** When the provider last vouched for them. Absent where nobody can be asked again, and in cookies from before there were rechecks. */
  checkedAt?: number | undefined;
  /** The end of its longest life. */
  endsAt: number;
  /** The roles came in the ID token, so only a new ID token can renew them. */
  rolesInIdToken?: boolean | undefined;
  refreshToken?: string | undefined;
  /** Kept for sign-out, where some providers insist on it. */
  idToken?: string | undefined;
}

export function nowInSeconds(): number {
  return Date.now() / 1000;
}

/** Cookies that need not be decrypted again: a few thousand readers' worth. */
const REMEMBERED_COOKIE_BYTES = 8 * 1024 * 1024;
const REMEMBERED_SIGN_OUTS = 10_000;
/** A sealed value ends in its authentication tag, which tells it from others and is far quicker to hash than the whole. */
const TAG_LENGTH = 22;

/** Opens the session cookies that any of these seals made, and refuses those that signed out on this server. */
export class SessionCookies {
  readonly signedOut = new LRUCache<string, true>({ max: REMEMBERED_SIGN_OUTS });
  readonly #seals: readonly Seal[];
  readonly #opened = new LRUCache<string, { token: string; session: SealedSession }>({
    maxSize: REMEMBERED_COOKIE_BYTES,
    sizeCalculation: ({ token }) => 2 * token.length,
  });

  constructor(seals: readonly Seal[]) {
    this.#seals = seals;
  }

  async open(token: string): Promise<SealedSession> {
    const remembered = this.#recall(token);
    let session = remembered;
    for (const seal of this.#seals) session ??= await seal.open<SealedSession>('session', token);
    if (!session || this.signedOut.has(session.id) || nowInSeconds() >= session.endsAt)
      throw new AuthError('ERR_TOKEN_INVALID', 'The session cookie is not ours, or its life has ended');
    if (nowInSeconds() >= session.freshUntil)
      throw new AuthError('ERR_TOKEN_EXPIRED', 'The session is due for a refresh');
    if (!remembered) this.#opened.set(token.slice(-TAG_LENGTH), { token, session });
    return session;
  }

  #recall(token: string): SealedSession | undefined {
    const opened = this.#opened.get(token.slice(-TAG_LENGTH));
    return opened?.token === token ? opened.session : undefined;
  }
}

export async function readSession(seal: Seal, visit: Visit): Promise<SealedSession | undefined> {
  const session = await seal.open<SealedSession>('session', readCookie(visit, 'token'));
  if (!session || session.refreshToken) return session;
  const apart = await seal.open<{ id: string; refreshToken: string }>(
    'refresh',
    readCookie(visit, 'refresh'),
  );
  return apart?.id === session.id ? { ...session, refreshToken: apart.refreshToken } : session;
}

/** Seals a session into one cookie. If that is too large, the refresh token moves out, then the ID token goes, then the longest fields. */
export async function sealSession(seal: Seal, session: SealedSession): Promise<Session | undefined> {
  const { id, refreshToken, endsAt } = session;
  const maxAgeSeconds = endsAt - nowInSeconds();
  const layouts = [
    session,
    { ...session, refreshToken: undefined },
    { ...session, idToken: undefined },
    { ...session, refreshToken: undefined, idToken: undefined },
  ];
  for (const layout of layouts) {
    const token = await seal.close('session', layout, endsAt);
    if (!fitsInCookie('token', token)) continue;
    const setCookies: string[] = [];
    if (refreshToken && !layout.refreshToken) {
      const apart = await seal.close('refresh', { id, refreshToken }, endsAt);
      if (fitsInCookie('refresh', apart))
        setCookies.push(cookieLine(cookieName('refresh'), apart, maxAgeSeconds));
      else
        warnOnce('A refresh token is too large for a cookie. Its reader goes round by the provider instead.');
    }
    return { token, payload: session.claims, maxAgeSeconds, setCookies, freshUntil: session.freshUntil };
  }
  const claims = withoutLongestField(session.claims);
  return claims && sealSession(seal, { ...session, claims });
}
