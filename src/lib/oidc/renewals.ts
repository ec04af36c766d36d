import { LRUCache } from 'lru-cache';
import type { OidcSettings } from '../../config/env.ts';
import { AuthError } from '../../sdk/errors.ts';
import { SignInRefused, type OidcClient, type Tokens } from '../../sdk/oidc/client.ts';
import { ProviderGuard } from '../provider-guard.ts';
import { SingleFlight } from '../single-flight.ts';
import { rolesIn, toProfile } from './profile.ts';
import { nowInSeconds, type OidcSession } from './session.ts';

/** Bounds how long a ban or a change of roles takes to arrive. */
export const LONGEST_FRESH_SECONDS = 15 * 60;
/** A request that left with the old cookie gets the same result for this long. A second use would revoke the grant. */
const STRAGGLER_MS = 60_000;
const REMEMBERED_RENEWALS = 5000;

/** `failure` comes with a session that is not fresh, but whose new refresh token must not be lost. */
interface Renewal {
  session: OidcSession;
  failure?: AuthError;
}

/** Turns the provider's tokens into sessions, and uses each refresh token only once. */
export class Renewals {
  readonly #client: OidcClient;
  readonly #settings: OidcSettings;
  readonly #guard = new ProviderGuard();
  readonly #calls = new SingleFlight<Renewal | null>();
  readonly #recent = new LRUCache<string, OidcSession>({ max: REMEMBERED_RENEWALS, ttl: STRAGGLER_MS });

  constructor(client: OidcClient, settings: OidcSettings) {
    this.#client = client;
    this.#settings = settings;
  }

  async begin(tokens: Tokens): Promise<OidcSession> {
    const sub = tokens.idClaims?.sub;
    if (!sub) throw new SignInRefused('The provider sent no ID token.');
    const endsAt = nowInSeconds() + this.#settings.longestLifeSeconds;
    return this.#update(
      { id: crypto.randomUUID(), claims: { sub }, freshUntil: 0, endsAt, rolesInIdToken: false },
      tokens,
    );
  }

  /** The newest that this server knows of a session. */
  latest(session: OidcSession): OidcSession {
    const next = this.#recent.get(keyOf(session));
    return next && next.refreshToken !== session.refreshToken ? this.latest(next) : (next ?? session);
  }

  /** `null` if the reader has to go round by the provider. */
  async renew(held: OidcSession, address: string | undefined): Promise<Renewal | null> {
    const session = this.latest(held);
    if (nowInSeconds() < session.freshUntil) return { session };
    const { refreshToken } = session;
    if (!refreshToken) return null;
    return this.#calls.run(keyOf(session), async () => {
      // Only this site can have sealed the cookie, so it is no junk.
      const tokens = await this.#guard.call(address, true, () => this.#client.refresh(refreshToken));
      const renewal = tokens && (await this.#renewal(session, tokens));
      this.#recent.set(keyOf(session), renewal?.session ?? { ...session, refreshToken: undefined });
      return renewal;
    });
  }

  async #renewal(session: OidcSession, tokens: Tokens): Promise<Renewal | null> {
    if (tokens.idClaims && tokens.idClaims.sub !== session.claims.sub) return null;
    try {
      const renewed = await this.#update(session, tokens);
      const rolesAreUnknown =
        session.rolesInIdToken && !tokens.idClaims && (renewed.claims['roles'] as string[]).length === 0;
      return rolesAreUnknown ? null : { session: renewed };
    } catch (failure) {
      if (failure instanceof SignInRefused) return null;
      if (!(failure instanceof AuthError)) throw failure;
      return { session: { ...session, refreshToken: tokens.refreshToken ?? session.refreshToken }, failure };
    }
  }

  async #update(session: OidcSession, tokens: Tokens): Promise<OidcSession> {
    const { sub } = session.claims;
    const { rolesClaim } = this.#settings;
    const id = tokens.idClaims;
    const idRoles = id && rolesIn(id, rolesClaim);
    const isComplete =
      idRoles !== undefined && id?.['email'] !== undefined && id['email_verified'] !== undefined;
    const userinfo = isComplete ? {} : await this.#client.userinfo(tokens.accessToken, sub);
    const life = Math.min(
      LONGEST_FRESH_SECONDS,
      tokens.expiresInSeconds ?? Infinity,
      id ? id.exp - id.iat : Infinity,
    );
    return {
      ...session,
      claims: toProfile(sub, [id ?? {}, userinfo, session.claims], idRoles ?? rolesIn(userinfo, rolesClaim)),
      // A session that is stale at once would go round by the provider for ever.
      freshUntil: nowInSeconds() + Math.max(1, life),
      rolesInIdToken: id ? idRoles !== undefined : session.rolesInIdToken,
      refreshToken: tokens.refreshToken ?? session.refreshToken,
      idToken: tokens.idToken ?? session.idToken,
    };
  }
}

function keyOf({ id, refreshToken }: OidcSession): string {
  return `${id} ${refreshToken}`;
}
