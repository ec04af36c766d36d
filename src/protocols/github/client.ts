import * as oauth from 'openid-client';
import { AuthError, unavailable } from '../../sdk/errors.ts';
import type { AuthorizationChoices } from '../oidc/authorization-parameters.ts';
import type { Claims } from '../oidc/claims.ts';
import { SignInRefused, type Attempt, type SignInClient, type Tokens } from '../oidc/client.ts';
import { behind, describe } from '../oidc/failures.ts';
import { ClientRefused, GrantRefused, TokenEndpoint } from '../oidc/token-endpoint.ts';
import { providerFetch } from '../../sdk/provider-fetch.ts';
import { GITHUB_HEADERS, GitHubApi } from './api.ts';

/** Neither can write. */
const SCOPES = 'read:org user:email';
const EARLY_SECONDS = 300;

interface GitHubOptions {
  issuer: string;
  apiUrl: string;
  clientId: string;
  clientSecret: string;
  organisation: string;
}

interface SiteNeeds {
  /** The roles that the site names. */
  teams(): string[];
  chooseEmail(verified: string[]): string | undefined;
}

/** What a session keeps as its refresh token. A lasting token has no more than the first. */
type Held = [accessToken: string, refreshToken?: string, expiresAt?: number];

/** GitHub is OAuth with no ID token, so its API stands in for userinfo. */
export class GitHubClient implements SignInClient {
  readonly #options: GitHubOptions;
  readonly #site: SiteNeeds;
  readonly #configuration: oauth.Configuration;

  constructor(options: GitHubOptions, site: SiteNeeds) {
    const { issuer, clientId, clientSecret } = options;
    this.#options = options;
    this.#site = site;
    const endpoints = {
      issuer,
      authorization_endpoint: `${issuer}/authorize`,
      token_endpoint: `${issuer}/access_token`,
    };
    const tokenEndpoint = new TokenEndpoint(clientId, clientSecret);
    this.#configuration = new oauth.Configuration(endpoints, clientId, undefined, oauth.None());
    this.#configuration[oauth.customFetch] = (url, init) =>
      tokenEndpoint.post(url, init as RequestInit, ['client_secret_post']);
    // The settings allow http on loopback alone.
    if (issuer.startsWith('http:')) oauth.allowInsecureRequests(this.#configuration);
  }

  async parameters({ occasion }: Pick<AuthorizationChoices, 'occasion'>): Promise<Record<string, string>> {
    return {
      scope: SCOPES,
      allow_signup: 'false',
      ...(occasion === 'fresh' && { prompt: 'select_account' }),
    };
  }

  async authorizationUrl(
    redirectUri: string,
    state: string,
    { codeVerifier }: Attempt,
    parameters: Record<string, string>,
  ): Promise<string> {
    return oauth.buildAuthorizationUrl(this.#configuration, {
      ...parameters,
      redirect_uri: redirectUri,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: 'S256',
    }).href;
  }

  async exchangeCode(callbackUrl: URL, state: string, { codeVerifier }: Attempt): Promise<Tokens> {
    const checks = { expectedState: state, pkceCodeVerifier: codeVerifier };
    const answer = await oauth
      .authorizationCodeGrant(this.#configuration, callbackUrl, checks)
      .catch((cause: unknown) => {
        const refused = behind(cause, ClientRefused);
        if (refused) throw new SignInRefused(`${refused.message}. Whoever runs this site must correct them.`);
        throw behind(cause, AuthError) ?? new SignInRefused(describe(cause));
      });
    const { id } = await new GitHubApi(this.#options.apiUrl, answer.access_token).account();
    return { ...toTokens(heldOf(answer)), subject: String(id) };
  }

  /** A refresh token works once, so it is spent only when the access token runs out. `userinfo` does the asking. */
  async refresh(text: string): Promise<Tokens> {
    const held = JSON.parse(text) as Held;
    const [, refreshToken, expiresAt = Infinity] = held;
    if (!refreshToken || Date.now() / 1000 < expiresAt - EARLY_SECONDS) return toTokens(held);
    try {
      return toTokens(heldOf(await oauth.refreshTokenGrant(this.#configuration, refreshToken)));
    } catch (cause) {
      if (behind(cause, GrantRefused)) throw new SignInRefused(describe(cause));
      throw behind(cause, AuthError) ?? unavailable("GitHub's answer to a refresh made no sense");
    }
  }

  /** Refuses anyone who is not an active member. */
  async userinfo(accessToken: string, subject: string): Promise<Claims> {
    const api = new GitHubApi(this.#options.apiUrl, accessToken);
    const { id, login, name, avatar_url: picture } = await api.account();
    if (String(id) !== subject) throw new SignInRefused('GitHub now names someone else.');
    const [roles, emails] = await Promise.all([
      api.teamsOf(login, this.#options.organisation, this.#site.teams()),
      api.verifiedEmails(),
    ]);
    const email = this.#site.chooseEmail(emails);
    return { name: name || login, picture, email, email_verified: email !== undefined, roles };
  }

  async revoke(text: string): Promise<string | undefined> {
    const { apiUrl, clientId, clientSecret } = this.#options;
    const { status } = await providerFetch(`${apiUrl}/applications/${encodeURIComponent(clientId)}/token`, {
      method: 'DELETE',
      headers: { ...GITHUB_HEADERS, authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` },
      body: JSON.stringify({ access_token: (JSON.parse(text) as Held)[0] }),
    });
    return status === 204 ? undefined : `GitHub answered ${status} to the revocation`;
  }

  async endSessionUrl(): Promise<undefined> {
    return undefined;
  }
}

function heldOf({
  access_token: access,
  refresh_token: refresh,
  expires_in: life,
}: oauth.TokenEndpointResponse): Held {
  return refresh && life ? [access, refresh, Math.floor(Date.now() / 1000 + life)] : [access];
}

function toTokens(held: Held): Tokens {
  return {
    accessToken: held[0],
    refreshToken: JSON.stringify(held),
    idToken: undefined,
    idClaims: undefined,
    expiresInSeconds: undefined,
  };
}
