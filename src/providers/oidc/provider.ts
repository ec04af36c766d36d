import { LRUCache } from 'lru-cache';
import type { OidcSettings } from '../../config/env.ts';
import { localeOf } from '../../access/locales.ts';
import { nameOfPath, site } from '../../site/site.ts';
import { AuthError } from '../../sdk/errors.ts';
import { OidcClient, SignInRefused, type Attempt } from '../../sdk/oidc/client.ts';
import { Seal } from '../../sdk/oidc/seal.ts';
import { clientAddress, ownUrl, safeReturnTo } from '../../request/addresses.ts';
import {
  clearCookie,
  cookieLine,
  cookieName,
  lastSignOut,
  type SignOutOutcome,
} from '../../request/cookies.ts';
import { GUESSED_SCOPES } from '../../sdk/oidc/authorization-parameters.ts';
import { logFault, warnOnce } from '../../site/log.ts';
import type { Claims, Provider, Session, SignInResult } from '../provider.ts';
import { ProviderGuard } from '../guard.ts';
import { SingleFlight } from '../../site/single-flight.ts';
import type { Visit } from '../../request/visit.ts';
import { beginAttempt, readState, takeAttempt, type State } from './attempts.ts';
import { Renewals } from './renewals.ts';
import { nowInSeconds, readSession, sealSession, type OidcSession } from './session.ts';

/** Cookies that need not be decrypted again: a few thousand readers' worth. */
const REMEMBERED_COOKIE_BYTES = 8 * 1024 * 1024;
const REMEMBERED_SIGN_OUTS = 10_000;
/** Leaves the sign-out address within the common limit of 8 KB. */
const MAX_HINT_LENGTH = 7000;
const TOO_MANY_ROLES = 'This account holds more of the roles that this site names than fit in a cookie.';

/** Our cookie holds an encrypted session of our own. The provider's refresh token renews it. */
export class OidcProvider implements Provider {
  readonly keepsHeading = false;
  readonly #client: OidcClient;
  readonly #guessesScopes: boolean;
  readonly #seal: Seal;
  readonly #renewals: Renewals;
  readonly #exchanges = new SingleFlight<OidcSession | SignInRefused>();
  readonly #guard = new ProviderGuard();
  readonly #signedOut = new LRUCache<string, true>({ max: REMEMBERED_SIGN_OUTS });
  readonly #opened = new LRUCache<string, OidcSession>({
    maxSize: REMEMBERED_COOKIE_BYTES,
    sizeCalculation: (_, token) => 2 * token.length,
  });

  constructor(settings: OidcSettings, siteAddress: string) {
    this.#client = new OidcClient(settings);
    this.#seal = new Seal(settings.cookieSecrets, [siteAddress, settings.issuer, settings.clientId]);
    this.#renewals = new Renewals(this.#client, settings, this.#guard);
    this.#guessesScopes = settings.scopes === undefined;
    const warnOfInternal = (): void => {
      const fault = this.#client.internalFault;
      if (fault)
        warnOnce(
          `AUTH_INTERNAL_URL does not lead to OIDC_ISSUER, so it is not used. ${fault}. Correct it or unset it.`,
        );
    };
    this.#client.discover().then(warnOfInternal, (error: AuthError) => logFault(error.message));
  }

  async verify(token: string): Promise<Claims> {
    const session = this.#opened.get(token) ?? (await this.#seal.open<OidcSession>('session', token));
    if (!session || this.#signedOut.has(session.id) || nowInSeconds() >= session.endsAt) {
      throw new AuthError('ERR_TOKEN_INVALID', 'The session cookie is not ours, or its life has ended');
    }
    if (nowInSeconds() >= session.freshUntil)
      throw new AuthError('ERR_TOKEN_EXPIRED', 'The session is due for a refresh');
    this.#opened.set(token, session);
    return session.claims;
  }

  checkedAt(token: string): number {
    return this.#opened.get(token)?.checkedAt ?? 0;
  }

  async refresh(visit: Visit): Promise<Session | null> {
    const held = await readSession(this.#seal, visit);
    if (!held) return null;
    try {
      const renewed = await this.#renewals.renew(held, clientAddress(visit));
      // A sign-out may have overtaken the call.
      const session = renewed && !this.#signedOut.has(held.id) && (await sealSession(this.#seal, renewed));
      return session ? { ...session, onSent: () => this.#renewals.delivered(held) } : null;
    } catch (error) {
      // The refresh token may have been rotated before the failure, and the old one is then poison.
      const latest = this.#renewals.latest(held);
      const kept = latest.refreshToken !== held.refreshToken && (await sealSession(this.#seal, latest));
      if (kept)
        visit.setCookies.push(
          cookieLine(cookieName('token'), kept.token, kept.maxAgeSeconds),
          ...kept.setCookies,
        );
      throw error;
    }
  }

  async loginUrl(visit: Visit, returnTo: string, retried: string[] = []): Promise<string> {
    const held = await readSession(this.#seal, visit);
    const mustAsk = lastSignOut(visit) !== 'ended' || retried.includes('log-in-again');
    const occasion = mustAsk ? 'fresh' : held && !held.refreshToken ? 'again' : 'first';
    // First, so that an outage leaves the cookies alone.
    const parameters = await this.#client.parameters({ occasion, refusedScopes: retried });
    const { state, attempt } = await beginAttempt(this.#seal, visit, {
      returnTo,
      ...(retried.length > 0 && { retried }),
    });
    return this.#client.authorizationUrl(ownUrl(visit, '/auth/callback'), state, attempt, parameters);
  }

  async callbackReturnTo(visit: Visit): Promise<string> {
    return safeReturnTo((await readState(this.#seal, visit))?.returnTo);
  }

  async finishSignIn(visit: Visit): Promise<SignInResult> {
    const state = await readState(this.#seal, visit);
    const attempt = state && (await takeAttempt(this.#seal, visit, state));
    if (!state || !attempt) {
      if (await readSession(this.#seal, visit)) return { status: 'already-signed-in' };
      // It began in a program that followed the link for the browser, or on another host name.
      const again =
        state && visit.url.searchParams.has('code') && (await this.#startAgain(visit, state, 'attempt-lost'));
      return again || { status: 'failed', notice: 'attempt-lost' };
    }
    // A double click must not use the code twice, which would revoke the grant.
    const begun = await this.#exchanges.run(state.id, () => this.#exchange(visit, attempt));
    if (begun instanceof SignInRefused) {
      const cause = begun.remedy === 'fewer-scopes' ? await this.#scopeToDrop(state) : begun.remedy;
      return (
        (await this.#startAgain(visit, state, cause)) ?? {
          status: 'failed',
          notice: 'refused',
          detail: begun.message,
        }
      );
    }
    const session = await sealSession(this.#seal, begun);
    if (!session) return { status: 'failed', notice: 'refused', detail: TOO_MANY_ROLES };
    if (session.setCookies.length === 0) clearCookie(visit, 'refresh');
    return { status: 'signed-in', session };
  }

  async signOut(visit: Visit): Promise<{ outcome: SignOutOutcome; continueAt?: string }> {
    const held = await readSession(this.#seal, visit);
    const fault = (reason: string): void => logFault(reason, visit);
    if (held) this.#signedOut.set(held.id, true);
    try {
      // Some providers insist on an ID token, and this reader's did not fit in their cookie.
      if (held && !held.idToken) await this.#renewals.renew({ ...held, freshUntil: 0 }, clientAddress(visit));
      const { refreshToken, idToken = '' } = held ? this.#renewals.latest(held) : {};
      const refusal = refreshToken && (await this.#client.revoke(refreshToken));
      if (refusal) fault(refusal);
      const hint = idToken.length <= MAX_HINT_LENGTH ? idToken : undefined;
      // The address is on file at the provider, so the reader's language travels as the state.
      const locale = localeOf(nameOfPath(visit.url.searchParams.get('returnTo') ?? '') ?? '', site.locales);
      const continueAt = await this.#client.endSessionUrl(ownUrl(visit, '/auth/signed-out'), hint, locale);
      return continueAt ? { outcome: 'asked', continueAt } : { outcome: 'kept' };
    } catch (error) {
      if (!(error instanceof AuthError)) throw error;
      fault(error.message);
      return { outcome: 'failed' };
    }
  }

  async #startAgain(
    visit: Visit,
    { returnTo, retried = [] }: State,
    cause: string | undefined,
  ): Promise<SignInResult | undefined> {
    if (!cause || retried.includes(cause)) return undefined;
    return {
      status: 'start-again',
      url: await this.loginUrl(visit, safeReturnTo(returnTo), [...retried, cause]),
    };
  }

  /** Anyone can bring a made-up refusal, so what we learn from one holds for that sign-in alone. */
  async #scopeToDrop({ retried = [] }: State): Promise<string | undefined> {
    const { scope = '' } = await this.#client.parameters({ occasion: 'first', refusedScopes: retried });
    const dropped = this.#guessesScopes
      ? GUESSED_SCOPES.find((each) => scope.split(' ').includes(each))
      : undefined;
    if (dropped)
      warnOnce(
        `The provider refused our scopes, so sign-in went on without ${dropped}. Allow it for this client, or set OIDC_SCOPES.`,
      );
    return dropped;
  }

  /** Anyone can begin an attempt and bring made-up codes, so a refusal counts against their address. */
  async #exchange(visit: Visit, attempt: Attempt): Promise<OidcSession | SignInRefused> {
    const url = new URL(ownUrl(visit, '/auth/callback') + visit.url.search);
    let refusal = new SignInRefused();
    const session = await this.#guard.call(
      { reader: attempt.nonce, address: clientAddress(visit), proven: false },
      async () => {
        try {
          return await this.#renewals.begin(
            await this.#client.exchangeCode(url, url.searchParams.get('state') ?? '', attempt),
          );
        } catch (error) {
          if (!(error instanceof SignInRefused)) throw error;
          refusal = error;
          return null;
        }
      },
    );
    return session ?? refusal;
  }
}
