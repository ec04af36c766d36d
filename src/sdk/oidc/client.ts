import * as oidc from 'openid-client';
import { Backoff } from '../backoff.ts';
import { AuthError, unavailable } from '../errors.ts';
import { providerFetch } from '../provider-fetch.ts';
import { authorizationParameters, type AuthorizationChoices } from './authorization-parameters.ts';
import type { Claims } from './claims.ts';

/** Refusals that a new sign-in can cure, unlike a wrong client secret or an outage. */
const SIGN_IN_AGAIN = /^(invalid_grant|access_denied|\w+_required)$/;
/** Giving up on a refresh would lose the rotated token that its answer holds. */
const REFRESH_TIMEOUT_MS = 25_000;

export interface OidcClientOptions {
  /** The provider is asked to have authenticated the reader within this time. */
  longestLifeSeconds: number;
  issuer: string;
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
  accessToken: string;
  refreshToken: string | undefined;
  idToken: string | undefined;
  idClaims: oidc.IDToken | undefined;
  expiresInSeconds: number | undefined;
}

/** The provider said no, or said something that does not check out. The message is fit to show as text. */
export class SignInRefused extends Error {}

export function newAttempt(): Attempt {
  return { codeVerifier: oidc.randomPKCECodeVerifier(), nonce: oidc.randomNonce() };
}

/** The OpenID Connect calls. An outage is always an `AuthError` with ERR_PROVIDER_UNAVAILABLE. */
export class OidcClient {
  readonly #options: OidcClientOptions;
  readonly #backoff = new Backoff();
  #configuration: Promise<oidc.Configuration> | undefined;

  constructor(options: OidcClientOptions) {
    this.#options = options;
  }

  /** Discovers the provider once. A failure is not remembered, so a later call tries again. */
  async discover(): Promise<oidc.Configuration> {
    if (this.#backoff.paused) throw unavailable('Discovery keeps failing; pausing before the next try');
    return (this.#configuration ??= this.#fetchConfiguration().catch((cause: unknown) => {
      this.#configuration = undefined;
      this.#backoff.failed();
      throw asOutage(cause, 'Discovery');
    }));
  }

  async authorizationUrl(
    redirectUri: string,
    state: string,
    attempt: Attempt,
    occasion: AuthorizationChoices['occasion'],
  ): Promise<string> {
    const configuration = await this.discover();
    const { issuer, scopes_supported: supportedScopes } = configuration.serverMetadata();
    return oidc.buildAuthorizationUrl(configuration, {
      ...authorizationParameters({ ...this.#options, issuer, supportedScopes, occasion }),
      redirect_uri: redirectUri,
      max_age: String(this.#options.longestLifeSeconds),
      state,
      nonce: attempt.nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(attempt.codeVerifier),
      code_challenge_method: 'S256',
    }).href;
  }

  /** `callbackUrl` must be on the public origin, or the provider refuses the code. */
  async exchangeCode(callbackUrl: URL, state: string, attempt: Attempt): Promise<Tokens> {
    const configuration = await this.discover();
    try {
      const checks = {
        expectedState: state,
        expectedNonce: attempt.nonce,
        pkceCodeVerifier: attempt.codeVerifier,
      };
      return toTokens(await oidc.authorizationCodeGrant(configuration, callbackUrl, checks));
    } catch (cause) {
      throw outageBehind(cause) ?? new SignInRefused(describe(cause));
    }
  }

  /** Returns `null` if the grant has ended and the reader must sign in again. */
  async refresh(refreshToken: string): Promise<Tokens | null> {
    try {
      return toTokens(await oidc.refreshTokenGrant(await this.discover(), refreshToken));
    } catch (cause) {
      if (cause instanceof oidc.ResponseBodyError && SIGN_IN_AGAIN.test(cause.error)) return null;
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
      if (cause instanceof oidc.WWWAuthenticateChallengeError) return undefined;
      throw asOutage(cause, 'The userinfo call');
    }
  }

  /** Returns the provider's reason if it refused. */
  async revoke(refreshToken: string): Promise<string | undefined> {
    const configuration = await this.discover();
    if (!configuration.serverMetadata().revocation_endpoint) return undefined;
    try {
      await oidc.tokenRevocation(configuration, refreshToken, { token_type_hint: 'refresh_token' });
      return undefined;
    } catch (cause) {
      const outage = outageBehind(cause);
      if (outage) throw outage;
      return `The revocation was refused: ${describe(cause)}`;
    }
  }

  /** Where the browser ends the provider's own session, if the provider offers that. */
  async endSessionUrl(landingUrl: string, idToken: string | undefined): Promise<string | undefined> {
    const configuration = await this.discover();
    if (!configuration.serverMetadata().end_session_endpoint) return undefined;
    const parameters = { post_logout_redirect_uri: landingUrl, ...(idToken && { id_token_hint: idToken }) };
    return oidc.buildEndSessionUrl(configuration, parameters).href;
  }

  async #fetchConfiguration(): Promise<oidc.Configuration> {
    const { issuer, clientId, clientSecret } = this.#options;
    const authenticate: oidc.ClientAuth = (server, ...rest) => {
      // Basic is the standard's default, and some providers hold a client to the method it registered with.
      const offered = server.token_endpoint_auth_methods_supported ?? ['client_secret_basic'];
      const needsNoEscaping = /^[\w.~-]+$/.test(`${clientId}${clientSecret}`);
      if (!clientSecret) return oidc.None()(server, ...rest);
      if (offered.includes('client_secret_basic') && needsNoEscaping) {
        // Sent unescaped, because providers disagree about whether to unescape.
        return void rest[2].set('authorization', `Basic ${btoa(`${clientId}:${clientSecret}`)}`);
      }
      const method = offered.includes('client_secret_post') ? oidc.ClientSecretPost : oidc.ClientSecretBasic;
      return method(clientSecret)(server, ...rest);
    };
    const configuration = await oidc.discovery(new URL(issuer), clientId, undefined, authenticate, {
      [oidc.customFetch]: (url, init) => {
        const isRefresh =
          init.body instanceof URLSearchParams && init.body.get('grant_type') === 'refresh_token';
        return providerFetch(url, init as RequestInit, isRefresh ? { timeoutMs: REFRESH_TIMEOUT_MS } : {});
      },
      // The settings allow an http issuer on loopback alone.
      execute: issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [],
    });
    const { authorization_endpoint, token_endpoint } = configuration.serverMetadata();
    if (!authorization_endpoint || !token_endpoint) throw unavailable('Discovery names no sign-in endpoints');
    return configuration;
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

function outageBehind(error: unknown): AuthError | undefined {
  if (error instanceof AuthError) return error;
  if (error instanceof oidc.ClientError && error.code === 'OAUTH_RESPONSE_IS_NOT_JSON') {
    return unavailable('The provider did not answer with JSON');
  }
  return error instanceof Error ? outageBehind(error.cause) : undefined;
}

function asOutage(cause: unknown, what: string): AuthError {
  return outageBehind(cause) ?? unavailable(`${what} failed: ${describe(cause)}`);
}

function describe(error: unknown): string {
  if (error instanceof oidc.ResponseBodyError || error instanceof oidc.AuthorizationResponseError) {
    return [error.error, error.error_description].filter(Boolean).join(': ');
  }
  if (error instanceof oidc.WWWAuthenticateChallengeError)
    return 'invalid_client: the client id or secret is wrong';
  if (!(error instanceof oidc.ClientError)) return 'an unexpected reply';
  // A parser's message would quote the reply, which may hold a token.
  return error.cause instanceof Error && error.code !== 'OAUTH_PARSE_ERROR'
    ? error.cause.message
    : error.message;
}
