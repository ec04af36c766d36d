import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { BetterAuthSettings } from '../config/env.ts';
import {
  JwksService,
  JwtVerifier,
  refreshSessionToken,
  sessionCookies,
  signOutFromAuth,
} from '../sdk/index.ts';
import { clientAddress, ownUrl, safeReturnTo, siteOrigin } from '../request/addresses.ts';
import { fitsInCookie, type SignOutOutcome } from '../request/cookies.ts';
import { log } from '../site/log.ts';
import { ProviderGuard } from './guard.ts';
import type { Claims, Provider, Session, SignInResult } from './provider.ts';
import { SingleFlight } from '../site/single-flight.ts';
import type { Visit } from '../request/visit.ts';

/** More would overflow the provider's own limit of 16 KB on headers, and its refusal would look like an outage. */
const MAX_SESSION_COOKIE_BYTES = 14 * 1024;
/** A dead session's page may ask for many files. One call answers for them all. */
const DEAD_SESSION_MS = 5000;
/** A token too large for a cookie is kept here instead, so that each request does not cost a call. */
const OVERSIZED_TOKEN_MS = 30_000;
const OVERSIZED_TOKEN_BYTES = 8 * 1024 * 1024;
const REMEMBERED_SESSIONS = 10_000;

/** Our cookie holds the provider's own JWT. The provider's session cookie, shared by the parent domain, renews it. */
export class BetterAuthProvider implements Provider {
  readonly #settings: BetterAuthSettings;
  readonly #verifier: JwtVerifier;
  readonly #guard = new ProviderGuard();
  readonly #calls = new SingleFlight<Session | null>();
  readonly #proven = new LRUCache<string, true>({ max: REMEMBERED_SESSIONS });
  readonly #dead = new LRUCache<string, true>({ max: REMEMBERED_SESSIONS, ttl: DEAD_SESSION_MS });
  readonly #oversized = new LRUCache<string, Session>({
    ttl: OVERSIZED_TOKEN_MS,
    maxSize: OVERSIZED_TOKEN_BYTES,
    sizeCalculation: (session) => session.token.length,
  });

  constructor(settings: BetterAuthSettings) {
    this.#settings = settings;
    const jwksService = new JwksService({
      authServiceUrl: settings.internalUrl,
      onError: (error) => log({ event: 'provider-fault', reason: error.message }),
    });
    void jwksService.initialize();
    this.#verifier = new JwtVerifier({ jwksService, issuer: settings.url });
  }

  verify(token: string): Promise<Claims> {
    return this.#verifier.verify(token);
  }

  async refresh(visit: Visit): Promise<Session | null> {
    const held = heldSession(visit);
    if (!held || this.#dead.has(held.key)) return null;
    const session =
      this.#oversized.get(held.key) ?? (await this.#calls.run(held.key, () => this.#exchange(visit, held)));
    // A sign-out may have overtaken the call.
    return this.#dead.has(held.key) ? null : session;
  }

  async loginUrl(visit: Visit, returnTo: string): Promise<string> {
    const url = new URL(this.#settings.signInPath, this.#settings.url);
    url.searchParams.set('callbackURL', ownUrl(visit, '/auth/callback', returnTo));
    return url.href;
  }

  async callbackReturnTo(visit: Visit): Promise<string> {
    return safeReturnTo(visit.url.searchParams.get('returnTo'));
  }

  async finishSignIn(visit: Visit): Promise<SignInResult> {
    this.#dead.delete(heldSession(visit)?.key ?? '');
    const session = await this.refresh(visit);
    return session ? { status: 'signed-in', session } : { status: 'failed', notice: 'no-session' };
  }

  async signOut(visit: Visit): Promise<{ outcome: SignOutOutcome }> {
    const held = heldSession(visit);
    if (!held) return { outcome: 'ended' };
    this.#dead.set(held.key, true);
    const result = await signOutFromAuth(this.#settings.internalUrl, held.cookies, siteOrigin(visit), {
      clientAddress: clientAddress(visit),
    });
    this.#oversized.delete(held.key);
    visit.setCookies.push(...result.setCookies);
    if (result.reason)
      log({ event: 'provider-fault', reader: visit.user, path: visit.url.pathname, reason: result.reason });
    return { outcome: result.ok ? 'ended' : 'failed' };
  }

  async #exchange(visit: Visit, { key, cookies }: HeldSession): Promise<Session | null> {
    const address = clientAddress(visit);
    const refreshed = await this.#guard.call(address, this.#proven.has(key), () =>
      refreshSessionToken(this.#settings.internalUrl, cookies, this.#verifier, { clientAddress: address }),
    );
    if (!refreshed) {
      this.#proven.delete(key);
      this.#dead.set(key, true);
      return null;
    }
    const { exp, iat = Date.now() / 1000 } = refreshed.payload;
    const session = { ...refreshed, maxAgeSeconds: exp - iat };
    this.#proven.set(key, true);
    if (!fitsInCookie('token', session.token)) {
      const ttl = Math.max(1, Math.min(OVERSIZED_TOKEN_MS, exp * 1000 - Date.now()));
      this.#oversized.set(key, { ...session, setCookies: [] }, { ttl });
    }
    return session;
  }
}

interface HeldSession {
  cookies: string;
  /** The same for all requests of one session, and small however large the cookies are. */
  key: string;
}

function heldSession(visit: Visit): HeldSession | undefined {
  const cookies = sessionCookies(visit.headers.get('cookie'));
  if (!cookies || cookies.length > MAX_SESSION_COOKIE_BYTES) return undefined;
  const tokens = cookies.split('; ').filter((pair) => /^[^=]*session_token=/.test(pair));
  return { cookies, key: createHash('sha256').update(tokens.join(';')).digest('base64') };
}
