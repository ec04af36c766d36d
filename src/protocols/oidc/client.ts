import * as oidc from 'openid-client';
import { Backoff } from '../../sdk/backoff.ts';
import { unavailable } from '../../sdk/errors.ts';
import { authorizationParameters, type AuthorizationChoices } from './authorization-parameters.ts';
import type { Claims } from './claims.ts';
import { fetchConfiguration } from './discovery.ts';
import { asOutage, behind, describe, outageBehind } from './failures.ts';
import { odditiesOf, type Discovered } from './oddities.ts';
import { ClientRefused, GrantRefused, TokenEndpoint } from './token-endpoint.ts';

/** Time for a consent screen after the login, and for two clocks to differ. */
const AUTH_TIME_LEEWAY_SECONDS = 600;

export interface OidcClientOptions {
  /** The provider is asked to have authenticated the reader within this time. */
  longestLifeSeconds: number;
  issuer: string;
  /** Where this server reaches the issuer's origin, if not at that origin itself. */
  internalOrigin?: string | undefined;
  clientId: string;
  clientSecret: string | undefined;
  scopes: string | undefined;
  prompt: string | undefined;
}

/** What ties a callback to the browser that began the sign-in. */
export interface Attempt {
  codeVerifier: string;
  nonce: string;
}

export interface Tokens {
  /** Who they are for, where there is no ID token to say so. */
  subject?: string;
  accessToken: string;
  refreshToken: string | undefined;
  idToken: string | undefined;
  idClaims: oidc.IDToken | undefined;
  expiresInSeconds: number | undefined;
}

/** The provider said no, or said something that does not check out. The message is fit to show as text. */
export class SignInRefused extends Error {
  /** Set where starting again in another way may get through. */
  readonly remedy: 'fewer-scopes' | 'log-in-again' | undefined;

  /** Set where a page of our own explains it. */
  notice: 'not-a-member' | 'app-not-approved' | 'needs-saml' | undefined;

  constructor(message?: string, remedy?: SignInRefused['remedy']) {
    super(message);
    this.remedy = remedy;
  }
}

/** What signing in by redirect needs of a provider. GitHub's client offers the same. */
export type SignInClient = Pick<
  OidcClient,
  'parameters' | 'authorizationUrl' | 'exchangeCode' | 'refresh' | 'userinfo' | 'revoke' | 'endSessionUrl'
>;

export function newAttempt(): Attempt {
  return { codeVerifier: oidc.randomPKCECodeVerifier(), nonce: oidc.randomNonce() };
}

/** The OpenID Connect calls. An outage is always an `AuthError` with ERR_PROVIDER_UNAVAILABLE. */
export class OidcClient {
  readonly #options: OidcClientOptions;
  readonly #backoff = new Backoff();
  readonly #tokenEndpoint: TokenEndpoint;
  #configuration: Promise<oidc.Configuration> | undefined;
  /** Why the internal address is not in use, once discovery has worked without it. */
  internalFault: string | undefined;

  constructor(options: OidcClientOptions) {
    this.#options = options;
    this.#tokenEndpoint = new TokenEndpoint(options.clientId, options.clientSecret);
  }

  /** Discovers the provider once. A failure is not remembered, so a later call tries again. */
  async discover(): Promise<oidc.Configuration> {
    if (this.#backoff.paused) throw unavailable('Discovery keeps failing; pausing before the next try');
    return (this.#configuration ??= this.#discoverEitherWay().catch((cause: unknown) => {
      this.#configuration = undefined;
      this.#backoff.failed();
      throw asOutage(cause, 'Discovery');
    }));
  }

  async parameters(
    choices: Pick<AuthorizationChoices, 'occasion' | 'refusedScopes'>,
  ): Promise<Record<string, string>> {
    const discovered = (await this.discover()).serverMetadata() as Discovered;
    const { issuer, scopes_supported: supportedScopes } = discovered;
    return {
      max_age: String(this.#options.longestLifeSeconds),
      ...authorizationParameters({ ...this.#options, ...choices, issuer, supportedScopes, discovered }),
    };
  }

  async authorizationUrl(
    redirectUri: string,
    state: string,
    attempt: Attempt,
    parameters: Record<string, string>,
  ): Promise<string> {
    return oidc.buildAuthorizationUrl(await this.discover(), {
      ...parameters,
      redirect_uri: redirectUri,
      state,
      nonce: attempt.nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(attempt.codeVerifier),
      code_challenge_method: 'S256',
    }).href;
  }

  /** `callbackUrl` must be on the public origin, or the provider refuses the code. */
  async exchangeCode(callbackUrl: URL, state: string, attempt: Attempt): Promise<Tokens> {
    const configuration = await this.discover();
    const checks = {
      expectedState: state,
      expectedNonce: attempt.nonce,
      pkceCodeVerifier: attempt.codeVerifier,
    };
    const tokens = await oidc
      .authorizationCodeGrant(configuration, callbackUrl, checks)
      .then(toTokens, (cause: unknown) => {
        const refused = behind(cause, ClientRefused);
        if (refused) throw new SignInRefused(`${refused.message}. Whoever runs this site must correct them.`);
        const isScope = cause instanceof oidc.AuthorizationResponseError && cause.error === 'invalid_scope';
        throw outageBehind(cause) ?? new SignInRefused(describe(cause), isScope ? 'fewer-scopes' : undefined);
      });
    const age = Date.now() / 1000 - (tokens.idClaims?.auth_time || Infinity);
    if (
      age > this.#options.longestLifeSeconds + AUTH_TIME_LEEWAY_SECONDS &&
      !odditiesOf(configuration.serverMetadata() as Discovered).ignoresMaxAge
    )
      throw new SignInRefused(
        'Your last login at the sign-in service is older than this site allows. Sign out there, then try again.',
        'log-in-again',
      );
    return tokens;
  }

  /** Throws a `SignInRefused` if the provider refused, in whatever words, and the reader must sign in again. */
  async refresh(refreshToken: string): Promise<Tokens> {
    const configuration = await this.discover();
    try {
      return toTokens(await oidc.refreshTokenGrant(configuration, refreshToken));
    } catch (cause) {
      // Tokens that do not check out have still used up the old one.
      const isBadToken = cause instanceof oidc.ClientError && cause.code?.startsWith('OAUTH_JWT');
      if (behind(cause, GrantRefused) || isBadToken) throw new SignInRefused(describe(cause));
      throw asOutage(cause, 'The refresh');
    }
  }

  /** `undefined` if the provider has no such endpoint, or does not open it to this token. */
  async userinfo(accessToken: string, subject: string): Promise<Claims | undefined> {
    const configuration = await this.discover();
    if (!configuration.serverMetadata().userinfo_endpoint) return undefined;
    try {
      return await oidc.fetchUserInfo(configuration, accessToken, subject);
    } catch (cause) {
      const reply = behind(cause, Response);
      const isRefusal =
        reply &&
        [400, 401, 403].includes(reply.status) &&
        !reply.headers.get('content-type')?.includes('html');
      if (isRefusal || cause instanceof oidc.WWWAuthenticateChallengeError) return undefined;
      throw asOutage(cause, 'The userinfo call');
    }
  }

  async canRevoke(): Promise<boolean> {
    const metadata = (await this.discover()).serverMetadata();
    return metadata.revocation_endpoint !== undefined && !odditiesOf(metadata as Discovered).mustNotRevoke;
  }

  /** Returns the provider's reason if it refused. */
  async revoke(refreshToken: string): Promise<string | undefined> {
    if (!(await this.canRevoke())) return undefined;
    try {
      await oidc.tokenRevocation(await this.discover(), refreshToken, { token_type_hint: 'refresh_token' });
      return undefined;
    } catch (cause) {
      const outage = outageBehind(cause);
      if (outage && !(outage instanceof ClientRefused)) throw outage;
      return `The revocation was refused: ${outage?.message ?? describe(cause)}`;
    }
  }

  /** Where the browser ends the provider's own session, if the provider offers that. */
  async endSessionUrl(
    landingUrl: string,
    idToken: string | undefined,
    state?: string,
  ): Promise<string | undefined> {
    const configuration = await this.discover();
    if (!configuration.serverMetadata().end_session_endpoint) return undefined;
    const parameters = {
      post_logout_redirect_uri: landingUrl,
      logout_uri: landingUrl,
      ...(state && { state }),
      ...(idToken && { id_token_hint: idToken }),
    };
    return oidc.buildEndSessionUrl(configuration, parameters).href;
  }

  /** An internal address may be left over from another provider, and must not lock anyone out. */
  async #discoverEitherWay(): Promise<oidc.Configuration> {
    const { internalOrigin } = this.#options;
    const from = (origin?: string): Promise<oidc.Configuration> =>
      fetchConfiguration(this.#options, this.#tokenEndpoint, origin);
    if (!internalOrigin) return from();
    return from(internalOrigin).catch(async (cause: unknown) => {
      const fault = asOutage(cause, 'Discovery');
      const configuration = await from().catch(() => Promise.reject(fault));
      this.internalFault = fault.message;
      return configuration;
    });
  }
}

function toTokens(reply: oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers): Tokens {
  return {
    accessToken: reply.access_token,
    refreshToken: reply.refresh_token,
    idToken: reply.id_token,
    idClaims: reply.claims(),
    expiresInSeconds: reply.expires_in,
  };
}
