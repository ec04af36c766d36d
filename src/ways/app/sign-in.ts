import { SignInRefused } from '../../protocols/oidc/client.ts';
import { Seal } from '../../protocols/seal.ts';
import { ownUrl, safeReturnTo, siteOrigin } from '../../request/addresses.ts';
import type { Visit } from '../../request/visit.ts';
import {
  beginAttempt,
  endAttempt,
  isGoingInCircles,
  readState,
  type State,
} from '../../sessions/attempts.ts';
import { OwnSessions } from '../../sessions/own-sessions.ts';
import { rolesIn, toProfile } from '../../sessions/profile.ts';
import { nowInSeconds } from '../../sessions/session.ts';
import type { Arrival, SignOut, Step, Way } from '../../sessions/way.ts';
import { site } from '../../site/site.ts';
import { HandOff, refuse, unverified } from './hand-off.ts';
import type { AppSettings } from './settings.ts';

/** The app's key is no part of the seal, so rotating it signs nobody out. */
export function start(chosen: AppSettings, siteAddress: string): Way {
  return new ByTheApp(chosen, new Seal(chosen.cookieSecrets, [siteAddress, 'app']));
}

/** The nonce is a sealed state, which names a cookie that only the browser that asked for it has. */
class ByTheApp extends OwnSessions implements Way {
  readonly #settings: AppSettings;
  readonly #seal: Seal;
  readonly #handOff: HandOff;

  constructor(settings: AppSettings, seal: Seal) {
    super([seal]);
    this.#settings = settings;
    this.#seal = seal;
    this.#handOff = new HandOff(settings);
  }

  async loginUrl(visit: Visit, returnTo: string, retried?: string[]): Promise<string> {
    if (isGoingInCircles(visit, returnTo))
      refuse(
        `The app keeps sending this browser back without signing it in. It must redirect to ${ownUrl(visit, '/auth/callback')}?token= and the token.`,
      );
    const url = new URL(this.#settings.signInUrl);
    url.searchParams.set('nonce', (await beginAttempt(this.#seal, visit, { returnTo, retried })).state);
    return url.href;
  }

  async receive(visit: Visit, form?: URLSearchParams): Promise<Arrival> {
    const token = visit.url.searchParams.get('token');
    const nonce = unverified(token ?? '')?.payload['nonce'];
    const state = await readState(this.#seal, visit, typeof nonce === 'string' ? nonce : null);
    return {
      isMine:
        !form &&
        (token !== null ||
          (!visit.url.searchParams.has('state') && [...visit.url.searchParams.values()].some(unverified))),
      returnTo: safeReturnTo(state?.returnTo),
      finish: () =>
        this.#finish(visit, token ?? '', state).catch((error: unknown) => {
          if (error instanceof SignInRefused)
            return { status: 'failed', notice: 'refused', detail: error.message };
          throw error;
        }),
    };
  }

  override async signOut(visit: Visit): Promise<SignOut> {
    await super.signOut(visit);
    const continueAt = this.#settings.signOutUrl;
    return continueAt ? { outcome: 'asked', continueAt } : { outcome: 'kept' };
  }

  async #finish(visit: Visit, token: string, state: State | undefined): Promise<Step> {
    if (state) endAttempt(visit, state);
    const payload = await this.#handOff.verify(token, siteOrigin(visit) + site.base);
    if (!state)
      refuse(
        `The token's nonce is ${payload['nonce'] ? 'not one that this site gave out' : 'missing'}. Copy it whole from the query with which the reader came to APP_SIGN_IN_URL.`,
      );
    if (!state.attempt) {
      if (await this.refresh(visit)) return { status: 'already-signed-in' };
      return state.retried
        ? {
            status: 'failed',
            notice: 'attempt-lost',
            detail: "This browser has no cookie for the token's nonce.",
          }
        : { status: 'go', url: await this.loginUrl(visit, safeReturnTo(state.returnTo), ['attempt-lost']) };
    }
    const claims = toProfile(payload.sub, [payload], rolesIn(payload, undefined));
    const now = nowInSeconds();
    const session = await this.newSession(claims, now + this.#settings.longestLifeSeconds, now);
    return {
      status: 'signed-in',
      session: session ?? refuse("The token's sub and roles do not fit in a cookie."),
    };
  }
}
