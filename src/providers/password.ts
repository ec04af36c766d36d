import { createHash, timingSafeEqual } from 'node:crypto';
import type { PasswordSettings } from '../config/env.ts';
import { foldPassword } from '../config/passwords.ts';
import { clientAddress, ownUrl, safeReturnTo } from '../request/addresses.ts';
import { cookieName, readCookie, type SignOutOutcome } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';
import { Seal } from '../sdk/oidc/seal.ts';
import { Guesses } from './guesses.ts';
import type { Claims, Provider, Session, SignInResult } from './provider.ts';
import { nowInSeconds, sealSession, SessionCookies, type SealedSession } from './session.ts';

interface Door {
  claims: Claims;
  digest: Buffer;
  seal: Seal;
}

const digestOf = (password: string): Buffer => createHash('sha256').update(password).digest();

/** Shared passwords. Each has a seal of its own, so a cookie holds nothing of it, and changing it ends its sessions alone. */
export class PasswordProvider implements Provider {
  /** Our form has no `action`, so the browser keeps the heading all the way. */
  readonly keepsHeading = true;
  readonly #doors: Door[];
  readonly #lifeSeconds: number;
  readonly #cookies: SessionCookies;
  readonly #guesses = new Guesses();

  constructor({ passwords, cookieSecrets, longestLifeSeconds }: PasswordSettings, siteAddress: string) {
    this.#doors = passwords.map(({ roles, password }) => {
      const sub = ['password', ...roles.slice(0, 1)].join('-');
      const digest = digestOf(password);
      const claims = { sub, name: roles[0] ? `Reader (${roles[0]})` : 'Reader', roles };
      return { claims, digest, seal: new Seal(cookieSecrets, [siteAddress, sub, digest.toString('hex')]) };
    });
    this.#lifeSeconds = longestLifeSeconds;
    this.#cookies = new SessionCookies(this.#doors.map(({ seal }) => seal));
  }

  async verify(token: string): Promise<Claims> {
    return (await this.#cookies.open(token)).claims;
  }

  /** Opening the cookie has just checked it against the password. */
  checkedAt(): number {
    return nowInSeconds();
  }

  async refresh(visit: Visit): Promise<Session | null> {
    const held = await this.#held(visit);
    return held ? this.#seal(held) : null;
  }

  async vouchForAgent(visit: Visit): Promise<{ cookies: string }> {
    const held = await this.#held(visit);
    // Under an id of its own, which the browser's sign-out does not end.
    const session = held && (await this.#seal({ ...held, id: crypto.randomUUID() }));
    return { cookies: session ? `${cookieName('token')}=${session.token}` : '' };
  }

  async tryPassword(visit: Visit, typed: string): Promise<SignInResult> {
    const address = clientAddress(visit);
    if (!this.#guesses.areLeft(address)) return { status: 'failed', notice: 'too-many-guesses' };
    const digest = digestOf(foldPassword(typed));
    // Against every one, so that the time says nothing of which it was.
    const [door] = this.#doors.filter((each) => timingSafeEqual(each.digest, digest));
    if (!door) this.#guesses.countWrong(address);
    const endsAt = nowInSeconds() + this.#lifeSeconds;
    const session =
      door &&
      (await this.#seal({ id: crypto.randomUUID(), claims: door.claims, freshUntil: endsAt, endsAt }));
    return session ? { status: 'signed-in', session } : { status: 'failed', notice: 'wrong-password' };
  }

  async loginUrl(visit: Visit, returnTo: string): Promise<string> {
    return ownUrl(visit, '/auth/sign-in', returnTo);
  }

  async callbackReturnTo(): Promise<string> {
    return safeReturnTo('/');
  }

  /** Nothing leads to the callback. */
  async finishSignIn(): Promise<SignInResult> {
    return { status: 'already-signed-in' };
  }

  async signOut(visit: Visit): Promise<{ outcome: SignOutOutcome }> {
    const held = await this.#held(visit);
    if (held) this.#cookies.signedOut.set(held.id, true);
    return { outcome: 'ended' };
  }

  #held(visit: Visit): Promise<SealedSession | undefined> {
    return this.#cookies.open(readCookie(visit, 'token') ?? '').catch(() => undefined);
  }

  async #seal(session: SealedSession): Promise<Session | null> {
    const door = this.#doors.find(({ claims }) => claims.sub === session.claims.sub);
    return (door && (await sealSession(door.seal, session))) ?? null;
  }
}
