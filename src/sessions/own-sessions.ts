import { cookieName, readCookie } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';
import type { Seal } from '../protocols/seal.ts';
import { settings } from '../site/settings.ts';
import { claimsForAgent } from './profile.ts';
import { nowInSeconds, sealSession, SessionCookies, type SealedSession } from './session.ts';
import type { Claims, Session, SignOut, Verified } from './way.ts';

/** For the ways that cannot renew a session by themselves: it lasts as it was made, until its end. */
export abstract class OwnSessions {
  readonly #seals: readonly Seal[];
  readonly #cookies: SessionCookies;

  constructor(seals: readonly Seal[]) {
    this.#seals = seals;
    this.#cookies = new SessionCookies(seals);
  }

  async verify(token: string): Promise<Verified> {
    const { claims, freshUntil, checkedAt = nowInSeconds() } = await this.#cookies.open(token);
    return { claims, checkedAt, freshUntil };
  }

  async refresh(visit: Visit): Promise<Session | null> {
    const held = await this.#held(visit);
    const isDue = nowInSeconds() - (held?.checkedAt ?? Infinity) >= (settings().recheckSeconds ?? Infinity);
    return held && !isDue ? this.#seal(held) : null;
  }

  async vouchForAgent(visit: Visit): Promise<{ cookies: string }> {
    const held = await this.#held(visit);
    return held ? this.forAgent(held.claims, held.endsAt) : { cookies: '' };
  }

  async signOut(visit: Visit): Promise<SignOut> {
    const held = await this.#held(visit);
    if (held) this.#cookies.signedOut.set(held.id, true);
    return { outcome: 'ended' };
  }

  /** Under an id of its own, which the browser's sign-out does not end. */
  protected async forAgent(claims: Claims, endsAt: number): Promise<{ cookies: string }> {
    const session = await this.newSession(claimsForAgent(claims), endsAt);
    return { cookies: session ? `${cookieName('token')}=${session.token}` : '' };
  }

  /** Which of the seals is for this reader. */
  protected sealFor?(claims: Claims): Seal | undefined;

  /** `null` if the claims do not fit in a cookie. With `checkedAt`, `SESSION_RECHECK_SECONDS` ends it early. */
  protected newSession(claims: Claims, endsAt: number, checkedAt?: number): Promise<Session | null> {
    return this.#seal({ id: crypto.randomUUID(), claims, freshUntil: endsAt, endsAt, checkedAt });
  }

  #held(visit: Visit): Promise<SealedSession | undefined> {
    return this.#cookies.open(readCookie(visit, 'token') ?? '').catch(() => undefined);
  }

  async #seal(session: SealedSession): Promise<Session | null> {
    const seal = this.sealFor?.(session.claims) ?? this.#seals[0];
    return (seal && (await sealSession(seal, session))) ?? null;
  }
}
