import type { GitHubSettings } from './settings.ts';
import { networkHint } from '../../config/network-hints.ts';
import { GITHUB_HEADERS } from '../../protocols/github/api.ts';
import { ClientRefused, GrantRefused, TokenEndpoint } from '../../protocols/oidc/token-endpoint.ts';
import { providerFetch } from '../../sdk/provider-fetch.ts';
import type { Examined, Finding } from '../definition.ts';

export async function check(settings: GitHubSettings, { siteUrl, base = '' }: Examined): Promise<Finding[]> {
  return [
    await checkOrganisation(settings),
    await checkClient(settings),
    {
      check: 'sign-in',
      status: 'not-checked',
      message: "What takes a sign-in: the app's callback address, and the organisation's approval of it.",
      fix: `Register ${siteUrl}${base}/auth/callback as the callback, and sign in once in a browser.`,
    },
  ];
}

async function checkOrganisation({ apiUrl, organisation }: GitHubSettings): Promise<Finding> {
  const check = 'organisation';
  try {
    const { status } = await providerFetch(`${apiUrl}/orgs/${organisation}`, { headers: GITHUB_HEADERS });
    if (status === 200) return { check, status: 'ok', message: `The organisation ${organisation} exists.` };
    if (status !== 404)
      return {
        check,
        status: 'not-checked',
        message: `GitHub does not show ${organisation} to a stranger (${status}).`,
        fix: 'Sign in once to check it.',
      };
    return {
      check,
      status: 'problem',
      message: `GitHub shows no organisation named ${organisation}.`,
      fix: 'Correct GITHUB_ORG. A personal account will not do.',
    };
  } catch (error) {
    return unreachable(check, error, 'GITHUB_API_URL');
  }
}

/** A made-up code is refused in other words when the client is wrong too. */
async function checkClient({ issuer, clientId, clientSecret }: GitHubSettings): Promise<Finding> {
  const check = 'token';
  const init = {
    method: 'POST',
    headers: { accept: 'application/json' },
    body: new URLSearchParams({ code: 'gatehouse-doctor' }),
  };
  const error = await new TokenEndpoint(clientId, clientSecret)
    .post(`${issuer}/access_token`, init, ['client_secret_post'])
    .catch((cause: unknown) => cause);
  if (error instanceof ClientRefused || (error instanceof Error && /404|Not Found/.test(error.message)))
    return {
      check,
      status: 'problem',
      message: 'GitHub does not accept this client.',
      fix: 'Copy GITHUB_CLIENT_ID and GITHUB_CLIENT_SECRET again.',
    };
  if (error instanceof GrantRefused || error instanceof Response)
    return { check, status: 'ok', message: 'GitHub accepts the client id and secret.' };
  return unreachable(check, error, 'GITHUB_SERVER_URL');
}

function unreachable(check: string, error: unknown, variable: string): Finding {
  const { message } = error as Error;
  return {
    check,
    status: 'problem',
    message: `${message}.`,
    fix: networkHint(message, process.env) ?? `Check ${variable}, or try again later.`,
  };
}
