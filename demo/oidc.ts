import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair } from 'jose';
import Provider, { type ClientMetadata, type Configuration } from 'oidc-provider';
import { SAMPLE_ACCOUNTS, SAMPLE_PASSWORD, type Account } from './accounts.ts';
import { listenOnLoopback, type Listening } from './listen.ts';
import { demoPage, escapeHtml, signInForms } from './page.ts';

const DAY_SECONDS = 86_400;

export interface OidcDemoOptions {
  issuer: string;
  port: number;
  /** With its base, if it has one. */
  siteUrl: string;
  accounts?: readonly (Account & { claims?: object })[];
  /** Laid over the demo's own configuration. */
  configure?: Configuration;
  /** Laid over the demo's own client. */
  client?: Partial<ClientMetadata>;
}

/** A real oidc-provider with refresh token rotation on. `env` holds the settings that point a site at it. */
export async function startOidcProvider(
  options: OidcDemoOptions,
): Promise<Listening & { provider: Provider; env: Record<string, string> }> {
  const { issuer, port, siteUrl, configure = {} } = options;
  const accounts: NonNullable<OidcDemoOptions['accounts']> = options.accounts ?? SAMPLE_ACCOUNTS;
  const secret = (): string => randomBytes(32).toString('base64url');
  const client = { client_id: 'docs', client_secret: secret(), ...options.client };
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const provider = new Provider(issuer, {
    clients: [
      {
        ...client,
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [`${siteUrl}/auth/callback`],
        post_logout_redirect_uris: [`${siteUrl}/auth/signed-out`],
      },
    ],
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: [secret()] },
    claims: { profile: ['name'], email: ['email', 'email_verified'], groups: ['groups'] },
    pkce: { required: () => true },
    rotateRefreshToken: true,
    findAccount(_, email) {
      const account = accounts.find((each) => each.email === email);
      if (!account) return undefined;
      const { name, roles: groups, emailVerified = true, claims } = account;
      return {
        accountId: email,
        claims: () => ({ sub: email, name, email, email_verified: emailVerified, groups, ...claims }),
      };
    },
    renderError(context, { error, error_description = '' }) {
      context.body = demoPage(
        'Something went wrong',
        `<p>${escapeHtml(`${error}: ${error_description}`)}</p>`,
      );
    },
    ...configure,
    ttl: {
      AccessToken: 3600,
      IdToken: 3600,
      Interaction: 3600,
      Grant: 14 * DAY_SECONDS,
      RefreshToken: 14 * DAY_SECONDS,
      Session: 14 * DAY_SECONDS,
      ...configure.ttl,
    },
    features: {
      devInteractions: { enabled: false },
      revocation: { enabled: true },
      rpInitiatedLogout: {
        logoutSource(context, form) {
          context.body = demoPage(
            'Sign out of the provider too?',
            `${form}<button class="primary" form="op.logoutForm" name="logout" value="yes">Yes, sign me out</button>`,
          );
        },
      },
      ...configure.features,
    },
  });
  provider.proxy = true;

  const api = provider.callback();
  const listening = await listenOnLoopback(port, (request, response) => {
    if (!request.url?.startsWith('/interaction/')) return void api(request, response);
    interact(provider, accounts, request, response).catch(() => {
      sendPage(
        response,
        400,
        demoPage('This sign-in is over', `<p><a href="${escapeHtml(siteUrl)}/">Go back to the site.</a></p>`),
      );
    });
  });
  const env = {
    OIDC_ISSUER: issuer,
    OIDC_CLIENT_ID: client.client_id,
    OIDC_CLIENT_SECRET: client.client_secret,
    OIDC_ROLES_CLAIM: 'groups',
    COOKIE_SECRET: secret(),
    ALLOWED_EMAIL_DOMAINS: 'example.com',
  };
  return { ...listening, provider, env };
}

/** Asks who is signing in. Consent is taken as given, as it is for a company's own application. */
async function interact(
  provider: Provider,
  accounts: readonly Account[],
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { prompt, params, session, grantId } = await provider.interactionDetails(request, response);
  if (prompt.name === 'consent') {
    const known = grantId ? await provider.Grant.find(grantId) : undefined;
    const grant =
      known ?? new provider.Grant({ accountId: session?.accountId, clientId: String(params['client_id']) });
    grant.addOIDCScope(String(params['scope']));
    return provider.interactionFinished(request, response, { consent: { grantId: await grant.save() } });
  }
  const fields = new URLSearchParams(await text(request));
  if (fields.has('cancel')) {
    return provider.interactionFinished(request, response, {
      error: 'access_denied',
      error_description: fields.get('cancel'),
    });
  }
  const account = accounts.find(({ email }) => email === fields.get('email'));
  if (account && fields.get('password') === SAMPLE_PASSWORD) {
    return provider.interactionFinished(request, response, { login: { accountId: account.email } });
  }
  const cancel =
    '<form method="post"><button name="cancel" value="The sign-in was cancelled.">Cancel</button></form>';
  sendPage(
    response,
    200,
    demoPage(
      'Sign in',
      signInForms(accounts, request.method === 'POST' ? 'Wrong email or password.' : '', request.url) +
        cancel,
    ),
  );
}

function sendPage(response: ServerResponse, status: number, html: string): void {
  response
    .writeHead(status, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' })
    .end(html);
}
