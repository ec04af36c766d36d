import { LRUCache } from 'lru-cache';
import { unavailable } from '../sdk/errors.ts';
import { SignInRefused, type SignInClient, type Tokens } from '../protocols/oidc/client.ts';
import { PROVIDER_TIMEOUT_MS } from '../sdk/provider-fetch.ts';
import type { ProviderGuard } from './guard.ts';
import { settings } from '../site/settings.ts';
import { withDeadline } from '../site/deadline.ts';
import { log } from '../site/log.ts';
import { site } from '../site/site.ts';
import { SingleFlight } from '../site/single-flight.ts';
import { fieldsOf } from './fields.ts';
import { readerId, rolesIn, toProfile } from './profile.ts';
import { nowInSeconds, type SealedSession } from './session.ts';

/** Bounds how long a ban or a change of roles takes to arrive. */
const LONGEST_FRESH_SECONDS = 15 * 60;
/** A request that left with the old cookie gets the same result for this long. A second use would revoke the grant. */
const LATE_REQUEST_MS = 60_000;

const REMEMBERED_RENEWALS = 5000;

type SessionSettings = { kind: string; longestLifeSeconds: number; rolesClaim: string | undefined };

/** Turns the provider's tokens into sessions, and uses each refresh token only once. */
export class Renewals {
  readonly #client: SignInClient;
  readonly #settings: SessionSettings;
  readonly #guard: ProviderGuard;
  /** Readers stop waiting after a few seconds. The call goes on, because its answer holds the only new token. */
  readonly #waits = new SingleFlight<SealedSession | null>();
  readonly #calls = new SingleFlight<SealedSession | null>();
  /** A result that no reader was there to take, as after a time-out, stays until one has been. */
  readonly #recent = new LRUCache<string, SealedSession>({ max: REMEMBERED_RENEWALS, ttl: LATE_REQUEST_MS });

  constructor(client: SignInClient, settings: SessionSettings, guard: ProviderGuard) {
    this.#client = client;
    this.#settings = settings;
    this.#guard = guard;
  }

  async begin(tokens: Tokens): Promise<SealedSession> {
    const sub = tokens.idClaims?.sub ?? tokens.subject;
    if (!sub) throw new SignInRefused('The provider sent no ID token.');
    const endsAt = nowInSeconds() + this.#settings.longestLifeSeconds;
    return this.#update(
      { id: crypto.randomUUID(), claims: { sub }, freshUntil: 0, endsAt, rolesInIdToken: false },
      tokens,
    );
  }

  /** The newest that this server knows of a session. */
  latest(session: SealedSession): SealedSession {
    const next = this.#recent.get(keyOf(session));
    return next && next.refreshToken !== session.refreshToken ? this.latest(next) : (next ?? session);
  }

  /** `null` if the reader has to go round by the provider. Even after a failure, `latest` may hold a new token. */
  async renew(
    held: SealedSession,
    address: string | undefined,
    mustAsk = false,
  ): Promise<SealedSession | null> {
    const session = this.latest(held);
    const recheckAt = (session.checkedAt ?? 0) + (settings().recheckSeconds ?? Infinity);
    if (!mustAsk && nowInSeconds() < Math.min(session.freshUntil, recheckAt)) return session;
    const { refreshToken } = session;
    if (!refreshToken) return null;
    const call = (): Promise<SealedSession | null> =>
      this.#calls.run(keyOf(session), () => this.#refresh(session, refreshToken));
    // Only this site can have sealed the cookie, so it is no junk.
    return this.#waits.run(keyOf(session), () =>
      this.#guard.call({ reader: session.claims.sub, address, proven: true }, () =>
        withDeadline(call(), PROVIDER_TIMEOUT_MS, tooSlow),
      ),
    );
  }

  /** The browser now has what came after `held`, so only requests already on their way still need it. */
  delivered(held: SealedSession): void {
    const next = this.#recent.get(keyOf(held));
    if (!next || this.#recent.getRemainingTTL(keyOf(held)) <= LATE_REQUEST_MS) return;
    this.#recent.set(keyOf(held), next, { ttl: LATE_REQUEST_MS });
    if (next.refreshToken !== held.refreshToken) this.delivered(next);
  }

  async #refresh(session: SealedSession, refreshToken: string): Promise<SealedSession | null> {
    let next: SealedSession | undefined;
    try {
      const tokens = await this.#client.refresh(refreshToken);
      next = { ...session, refreshToken: tokens.refreshToken ?? refreshToken };
      return (next = await this.#update(session, tokens));
    } catch (error) {
      if (!(error instanceof SignInRefused)) throw error;
      const reader = {
        id: readerId(this.#settings.kind, session.claims.sub),
        email: String(session.claims['email'] ?? ''),
      };
      log({ event: 'refusal', reader, reason: `refresh-refused: ${error.notice ?? error.message}` });
      next = { ...session, refreshToken: undefined };
      return null;
    } finally {
      if (next)
        this.#recent.set(keyOf(session), next, {
          ttl: Math.ceil(Math.max(LATE_REQUEST_MS, session.endsAt * 1000 - Date.now())),
        });
    }
  }

  async #update(session: SealedSession, tokens: Tokens): Promise<SealedSession> {
    const { sub } = session.claims;
    const { rolesClaim } = this.#settings;
    const id = tokens.idClaims;
    if (id && id.sub !== sub) throw new SignInRefused('The provider now names someone else.');
    const idRoles = id && rolesIn(id, rolesClaim);
    const isComplete =
      idRoles !== undefined &&
      ['email', 'email_verified', ...site.readerFields].every((name) => (id?.[name] ?? '') !== '');
    const userinfo = isComplete ? {} : await this.#client.userinfo(tokens.accessToken, sub);
    const roles = idRoles ?? rolesIn(userinfo ?? {}, rolesClaim);
    // Silence from where the roles came before says neither that they remain nor that they are gone.
    const hadRoles = Array.isArray(session.claims['roles']) && session.claims['roles'].length > 0;
    if (roles === undefined && hadRoles && !(session.rolesInIdToken ? id : userinfo)) {
      throw new SignInRefused('The provider did not renew the roles.');
    }
    // Where the provider has spoken in full, a field that it left out is gone.
    const earlierFields = id && userinfo ? {} : fieldsOf(session.claims);
    const life = Math.min(
      LONGEST_FRESH_SECONDS,
      tokens.expiresInSeconds ?? Infinity,
      id?.iat ? id.exp - id.iat : Infinity,
    );
    return {
      ...session,
      claims: toProfile(sub, [id ?? {}, userinfo ?? {}, session.claims, earlierFields], roles),
      // A session that is stale at once would go round by the provider for ever.
      freshUntil: nowInSeconds() + Math.max(1, life),
      checkedAt: nowInSeconds(),
      rolesInIdToken: id ? idRoles !== undefined : session.rolesInIdToken,
      refreshToken: tokens.refreshToken ?? session.refreshToken,
      idToken: tokens.idToken ?? session.idToken,
    };
  }
}

function keyOf({ id, refreshToken }: SealedSession): string {
  return `${id} ${refreshToken}`;
}

function tooSlow(): Error {
  return unavailable(`The refresh took more than ${PROVIDER_TIMEOUT_MS} ms`);
}
