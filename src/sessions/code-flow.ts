import type { Chosen } from '../ways/definition.ts';
import { localeOf } from '../access/locales.ts';
import { nameOfPath, site } from '../site/site.ts';
import { AuthError } from '../sdk/errors.ts';
import { SignInRefused, type Attempt, type SignInClient } from '../protocols/oidc/client.ts';
import { Seal } from '../protocols/seal.ts';
import { clientAddress, ownUrl, safeReturnTo } from '../request/addresses.ts';
import { clearCookie, cookieLine, cookieName, lastSignOut } from '../request/cookies.ts';
import { GUESSED_SCOPES } from '../protocols/oidc/authorization-parameters.ts';
import { logFault, warnOnce } from '../site/log.ts';
import type { Arrival, Session, SignOut, Step, Verified, Way } from './way.ts';
import { ProviderGuard } from './guard.ts';
import { SingleFlight } from '../site/single-flight.ts';
import type { Visit } from '../request/visit.ts';
import { beginAttempt, endAttempt, readState, type State } from './attempts.ts';
import { claimsForAgent } from './profile.ts';
import { Renewals } from './renewals.ts';
import { readSession, sealSession, SessionCookies, type SealedSession } from './session.ts';

/** Leaves the sign-out address within the common limit of 8 KB. */
const MAX_HINT_LENGTH = 7000;
const TOO_MANY_ROLES = 'This account holds more of the roles that this site names than fit in a cookie.';

interface Settings extends Chosen {
  issuer: string;
  clientId: string;
  scopes: string | undefined;
  rolesClaim: string | undefined;
}

/** OAuth's code flow, for OpenID Connect and GitHub. Our cookie holds a sealed session, which the provider's refresh token renews. */
export class CodeFlow implements Way {
  readonly #client: SignInClient;
  readonly #guessesScopes: boolean;
  readonly #seal: Seal;
  readonly #renewals: Renewals;
  readonly #exchanges = new SingleFlight<SealedSession | SignInRefused>();
  readonly #guard = new ProviderGuard();
  readonly #cookies: SessionCookies;

  constructor(client: SignInClient, settings: Settings, siteAddress: string) {
    this.#client = client;
    this.#seal = new Seal(settings.cookieSecrets, [siteAddress, settings.issuer, settings.clientId]);
    this.#renewals = new Renewals(this.#client, settings, this.#guard);
    this.#guessesScopes = settings.scopes === undefined;
    this.#cookies = new SessionCookies([this.#seal]);
  }

  async verify(token: string): Promise<Verified> {
    const { claims, freshUntil, checkedAt = 0 } = await this.#cookies.open(token);
    return { claims, checkedAt, freshUntil };
  }

  async refresh(visit: Visit, mustAsk = false): Promise<Session | null> {
    const held = await readSession(this.#seal, visit);
    if (!held) return null;
    try {
      const renewed = await this.#renewals.renew(held, clientAddress(visit), mustAsk);
      // A sign-out may have overtaken the call.
      const session =
        renewed &&
        !this.#cookies.signedOut.has(held.id) &&
        (await sealSession(this.#seal, visit.agent ? agentsCopy(renewed) : renewed));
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

  /** The browser's refresh token, used by two, would collide under rotation. */
  async vouchForAgent(visit: Visit, returnTo: string, forAgent: object): Promise<{ url: string }> {
    return { url: await this.loginUrl(visit, returnTo, { forAgent }) };
  }

  async loginUrl(
    visit: Visit,
    returnTo: string,
    { retried = [], forAgent }: Pick<State, 'retried' | 'forAgent'> = {},
  ): Promise<string> {
    const held = await readSession(this.#seal, visit);
    const mustAsk = lastSignOut(visit) !== 'ended' || retried.includes('log-in-again');
    const occasion = mustAsk ? 'fresh' : held && !held.refreshToken ? 'again' : 'first';
    // First, so that an outage leaves the cookies alone.
    const parameters = await this.#client.parameters({ occasion, refusedScopes: retried });
    const { state, attempt } = await beginAttempt(this.#seal, visit, {
      returnTo,
      forAgent,
      ...(retried.length > 0 && { retried }),
    });
    return this.#client.authorizationUrl(ownUrl(visit, '/auth/callback'), state, attempt, parameters);
  }

  async receive(visit: Visit, form?: URLSearchParams): Promise<Arrival> {
    const state = await readState(this.#seal, visit, visit.url.searchParams.get('state'));
    return {
      isMine: !form && !!state,
      returnTo: safeReturnTo(state?.returnTo),
      finish: () => this.#finish(visit, state),
    };
  }

  async #finish(visit: Visit, state: State | undefined): Promise<Step> {
    const attempt = state?.attempt;
    if (state) endAttempt(visit, state);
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
          notice: begun.notice ?? 'refused',
          detail: begun.message,
        }
      );
    }
    const { forAgent } = state;
    const session = await sealSession(this.#seal, forAgent ? agentsCopy(begun) : begun);
    if (!session) return { status: 'failed', notice: 'refused', detail: TOO_MANY_ROLES };
    if (session.setCookies.length === 0 && !forAgent) clearCookie(visit, 'refresh');
    return { status: 'signed-in', session, forAgent };
  }

  async signOut(visit: Visit): Promise<SignOut> {
    const held = await readSession(this.#seal, visit);
    const fault = (reason: string): void => logFault(reason, visit);
    if (held) this.#cookies.signedOut.set(held.id, true);
    try {
      // Some providers insist on an ID token, and this reader's did not fit in their cookie.
      const landing = ownUrl(visit, '/auth/signed-out');
      if (held && !held.idToken && (await this.#client.endSessionUrl(landing, undefined)))
        await this.#renewals.renew(held, clientAddress(visit), true);
      const { refreshToken, idToken = '' } = held ? this.#renewals.latest(held) : {};
      const refusal = refreshToken && (await this.#client.revoke(refreshToken));
      if (refusal) fault(refusal);
      const hint = idToken.length <= MAX_HINT_LENGTH ? idToken : undefined;
      // The address is on file at the provider, so the reader's language travels as the state.
      const locale = localeOf(nameOfPath(visit.url.searchParams.get('returnTo') ?? '') ?? '', site.locales);
      const continueAt = await this.#client.endSessionUrl(landing, hint, locale);
      return continueAt ? { outcome: 'asked', continueAt } : { outcome: 'kept' };
    } catch (error) {
      if (!(error instanceof AuthError)) throw error;
      fault(error.message);
      return { outcome: 'failed' };
    }
  }

  async #startAgain(
    visit: Visit,
    { returnTo, retried = [], forAgent }: State,
    cause: string | undefined,
  ): Promise<Step | undefined> {
    if (!cause || retried.includes(cause)) return undefined;
    return {
      status: 'go',
      url: await this.loginUrl(visit, safeReturnTo(returnTo), {
        retried: [...retried, cause],
        forAgent: cause === 'attempt-lost' ? undefined : forAgent,
      }),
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
  async #exchange(visit: Visit, attempt: Attempt): Promise<SealedSession | SignInRefused> {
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

/** The ID token is kept only for a sign-out, which an agent never makes. */
function agentsCopy(session: SealedSession): SealedSession {
  return { ...session, claims: claimsForAgent(session.claims), idToken: undefined };
}
