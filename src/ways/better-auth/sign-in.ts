import { createHash } from 'node:crypto';
import { decodeJwt } from 'jose';
import { LRUCache } from 'lru-cache';
import type { BetterAuthSettings } from './settings.ts';
import {
  AuthError,
  JwksService,
  JwtVerifier,
  refreshSessionToken,
  sessionCookies,
  signOutFromAuth,
} from '../../sdk/index.ts';
import { clientAddress, ownUrl, safeReturnTo, siteOrigin } from '../../request/addresses.ts';
import { fitsInCookie } from '../../request/cookies.ts';
import type { CallOptions } from '../../sdk/provider-fetch.ts';
import { logFault, warnOnce } from '../../site/log.ts';
import { settings } from '../../site/settings.ts';
import { ProviderGuard } from '../../sessions/guard.ts';
import type { Arrival, Session, SignOut, Step, Verified, Way } from '../../sessions/way.ts';
import { SingleFlight } from '../../site/single-flight.ts';
import type { Visit } from '../../request/visit.ts';

/** More would overflow the provider's own limit of 16 KB on headers, and its refusal would look like an outage. */
const MAX_SESSION_COOKIE_BYTES = 14 * 1024;
/** A dead session's page may ask for many files. One call answers for them all. */
const DEAD_SESSION_MS = 5000;
/** A token too large for a cookie is kept here instead, so that each request does not cost a call. */
const OVERSIZED_TOKEN_MS = 30_000;
const OVERSIZED_TOKEN_BYTES = 8 * 1024 * 1024;
const REMEMBERED_SESSIONS = 10_000;
const SHARED_LIMIT =
  "Better Auth's rate limit was reached. If readers share one count, set CLIENT_IP_HEADER and a direct AUTH_INTERNAL_URL, and keep x-forwarded-for or x-real-ip in its ipAddressHeaders.";

export function start(chosen: BetterAuthSettings): Way {
  return new BetterAuth(chosen);
}

/** Our cookie holds the provider's own JWT. The provider's session cookie, shared by the parent domain, renews it. */
class BetterAuth implements Way {
  readonly #settings: BetterAuthSettings;
  readonly #keys: JwksService;
  #verifier: JwtVerifier;
  #audience: string;
  /** By our own clock, which need not agree with the provider's `iat`. */
  readonly #fetchedAt = new LRUCache<string, number>({ max: REMEMBERED_SESSIONS });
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
    this.#keys = new JwksService({
      authServiceUrl: settings.internalUrl,
      onError: (error) => logFault(error.message),
    });
    void this.#keys.initialize();
    this.#audience = settings.url;
    this.#verifier = new JwtVerifier({ jwksService: this.#keys, issuer: settings.url });
  }

  async verify(token: string): Promise<Verified> {
    const claims = await this.#verifier.verify(token).catch((error: AuthError) => {
      // Another replica may have learnt the provider's audience before this one. A refresh settles it.
      if ((error.cause as { claim?: string } | undefined)?.claim !== 'aud') throw error;
      throw new AuthError('ERR_TOKEN_EXPIRED', 'The token is for another audience');
    });
    return {
      claims,
      checkedAt: this.#fetchedAt.get(token.slice(-64)) ?? claims.iat ?? 0,
      freshUntil: claims.exp,
    };
  }

  /** `jwt.audience` is the operator's choice, so a token straight from `/token` says what it is. */
  async #verifyFresh<T>(token: string): ReturnType<typeof JwtVerifier.prototype.verify<T>> {
    const audiences = audiencesOf(token);
    const audience = audiences.includes(this.#audience) ? this.#audience : (audiences[0] ?? this.#audience);
    const verifier =
      audience === this.#audience
        ? this.#verifier
        : new JwtVerifier({ jwksService: this.#keys, issuer: this.#settings.url, audience });
    const payload = await verifier.verify<T>(token, { fresh: true });
    [this.#audience, this.#verifier] = [audience, verifier];
    this.#fetchedAt.set(token.slice(-64), Date.now() / 1000);
    return payload;
  }

  /** A proxy before the provider's public address may refuse a header that is its own to set. */
  #callOptions(visit: Visit): CallOptions {
    const isDirect = this.#settings.internalUrl !== this.#settings.url;
    return {
      clientAddress: clientAddress(visit),
      clientAddressHeader: isDirect ? settings().clientIpHeader : undefined,
    };
  }

  async refresh(visit: Visit, mustAsk = false): Promise<Session | null> {
    const held = heldSession(visit);
    if (held && mustAsk) this.#oversized.delete(held.key);
    if (!held || this.#dead.has(held.key)) return null;
    const session =
      this.#oversized.get(held.key) ?? (await this.#calls.run(held.key, () => this.#exchange(visit, held)));
    // A sign-out may have overtaken the call.
    return this.#dead.has(held.key) ? null : session;
  }

  /** Its session token does not rotate, so the agent can share it. Signing out then ends both. */
  async vouchForAgent(visit: Visit): Promise<{ cookies: string }> {
    const pairs = heldSession(visit)?.cookies.split('; ') ?? [];
    return { cookies: pairs.filter((pair) => !/^[^=]*session_data/.test(pair)).join('; ') };
  }

  async loginUrl(visit: Visit, returnTo: string): Promise<string> {
    const url = new URL(this.#settings.signInPath, this.#settings.url);
    url.searchParams.set('callbackURL', ownUrl(visit, '/auth/callback', returnTo));
    return url.href;
  }

  async receive(visit: Visit, form?: URLSearchParams): Promise<Arrival> {
    const wanted = visit.url.searchParams.get('returnTo');
    return {
      isMine: !form && wanted !== null,
      returnTo: safeReturnTo(wanted),
      finish: () => this.#finish(visit),
    };
  }

  async #finish(visit: Visit): Promise<Step> {
    this.#dead.delete(heldSession(visit)?.key ?? '');
    const session = await this.refresh(visit);
    return session ? { status: 'signed-in', session } : { status: 'failed', notice: 'no-session' };
  }

  async signOut(visit: Visit): Promise<SignOut> {
    const held = heldSession(visit);
    if (!held) return { outcome: 'ended' };
    this.#dead.set(held.key, true);
    const result = await signOutFromAuth(
      this.#settings.internalUrl,
      held.cookies,
      siteOrigin(visit),
      this.#callOptions(visit),
    );
    this.#oversized.delete(held.key);
    visit.setCookies.push(...result.setCookies);
    if (result.reason) logFault(result.reason, visit);
    return { outcome: result.ok ? 'ended' : 'failed' };
  }

  async #exchange(visit: Visit, { key, cookies }: HeldSession): Promise<Session | null> {
    const options = this.#callOptions(visit);
    const caller = { reader: key, address: options.clientAddress, proven: this.#proven.has(key) };
    const refreshed = await this.#guard.call(caller, () =>
      refreshSessionToken(
        this.#settings.internalUrl,
        cookies,
        { verify: (token) => this.#verifyFresh(token) },
        options,
      ).catch((error: AuthError) => {
        if (error.status === 429) warnOnce(SHARED_LIMIT);
        throw error;
      }),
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

function audiencesOf(token: string): string[] {
  try {
    return [decodeJwt(token).aud ?? []].flat();
  } catch {
    return [];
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
