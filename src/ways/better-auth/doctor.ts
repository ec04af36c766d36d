import { getDomain } from 'tldts';
import type { BetterAuthSettings } from './settings.ts';
import { betterAuthEndpoint, providerFetch, providerJson } from '../../sdk/provider-fetch.ts';
import { networkHint } from '../../config/network-hints.ts';
import { sessionCookies } from '../../sdk/session-cookies.ts';
import { signOutFromAuth } from '../../sdk/sign-out.ts';
import type { Examined, Finding } from '../definition.ts';

export async function check(
  { url, internalUrl, signInPath }: BetterAuthSettings,
  { siteUrl }: Examined,
): Promise<Finding[]> {
  const findings = [checkSharedCookie(new URL(siteUrl), new URL(url))];
  const outsideApi = url + new URL(internalUrl).pathname.replace(/\/$/, '');
  const outside = await checkKeys('AUTH_URL', outsideApi);
  const inside = internalUrl === outsideApi ? undefined : await checkKeys('AUTH_INTERNAL_URL', internalUrl);
  findings.push(outside.finding, ...(inside ? [inside.finding] : []));
  if (outside.keyIds && inside?.keyIds && !inside.keyIds.some((id) => outside.keyIds?.includes(id))) {
    findings.push({
      check: 'same-provider',
      status: 'problem',
      message: 'AUTH_URL and AUTH_INTERNAL_URL publish different keys.',
      fix: 'Point both at the same Better Auth server.',
    });
  }

  const reachable = inside?.keyIds ? internalUrl : outside.keyIds ? outsideApi : undefined;
  if (reachable)
    findings.push(...(await checkSignOut(reachable, siteUrl)), await checkTokenEndpoint(reachable));
  else {
    const message = `Whether the provider trusts ${siteUrl}.`;
    findings.push({
      check: 'trusted-origin',
      status: 'not-checked',
      message,
      fix: 'Make it reachable and run this again.',
    });
  }
  if (outside.keyIds) findings.push(await checkSignInPage(new URL(signInPath, url).href));
  findings.push({
    check: 'sign-in',
    status: 'not-checked',
    message: "What takes a sign-in: the session cookie's domain, and the token's issuer, size and roles.",
    fix: 'Sign in once in a browser. A failure ends on a page that names its cause.',
  });
  return findings;
}

/** By the public suffix list, its private section included: that is where hosting platforms' domains are. */
export function checkSharedCookie(site: URL, provider: URL): Finding {
  const check = 'shared-cookie';
  if (provider.protocol === 'https:' && site.protocol === 'http:') {
    return {
      check,
      status: 'problem',
      message: 'The provider sets Secure cookies, which an http site never receives.',
      fix: 'Serve the docs over https.',
    };
  }
  if (site.hostname === provider.hostname)
    return { check, status: 'ok', message: `Both are on ${site.hostname}, so they share cookies.` };
  const [ours, theirs] = [site, provider].map(({ hostname }) =>
    getDomain(hostname, { allowPrivateDomains: true }),
  );
  if (ours && ours === theirs) {
    return {
      check,
      status: 'ok',
      message: `The two hosts can share a cookie, if the provider's crossSubDomainCookies has the domain "${ours}".`,
    };
  }
  return {
    check,
    status: 'problem',
    message: `${site.hostname} and ${provider.hostname} cannot share a cookie: by the public suffix list they have no parent domain in common.`,
    fix: 'Put both under a domain of your own, such as docs.example.com and auth.example.com, or use OIDC_ISSUER.',
  };
}

async function checkKeys(
  variable: string,
  origin: string,
): Promise<{ finding: Finding; keyIds?: unknown[] }> {
  const check = variable === 'AUTH_URL' ? 'provider-outside' : 'provider-inside';
  const problem = (message: string, fix: string): { finding: Finding } => ({
    finding: { check, status: 'problem', message: `${variable} (${origin}): ${message}.`, fix },
  });
  try {
    const reply = await providerFetch(betterAuthEndpoint(origin, 'jwks'), {});
    if (reply.status === 404) return problem(...(await whyNoKeys(origin)));
    const keys = ((await providerJson(reply, '/api/auth/jwks')) as { keys?: { kid?: unknown }[] } | null)
      ?.keys;
    if (!Array.isArray(keys) || keys.length === 0)
      return problem('it publishes no keys', 'Add the jwt() plugin to Better Auth and run its migrations.');
    return {
      finding: {
        check,
        status: 'ok',
        message: `${variable} answers, with ${keys.length} signing key${keys.length === 1 ? '' : 's'}.`,
      },
      keyIds: keys.map(({ kid }) => kid),
    };
  } catch (error) {
    // The name exists only inside a running replica.
    if (
      check === 'provider-inside' &&
      origin.includes('.railway.internal') &&
      !process.env['RAILWAY_REPLICA_ID']
    ) {
      return {
        finding: {
          check,
          status: 'not-checked',
          message: `${variable} is on Railway's private network.`,
          fix: 'Run this inside the service, through `railway ssh`.',
        },
      };
    }
    const fix =
      'Check the address, its scheme and its port, and that the provider is running and does not redirect.';
    const { message } = error as Error;
    return problem(message, [networkHint(message, process.env), fix].filter(Boolean).join(' '));
  }
}

async function statusOf(api: string, endpoint: string): Promise<number | undefined> {
  return providerFetch(betterAuthEndpoint(api, endpoint), {}).then(
    ({ status }) => status,
    () => undefined,
  );
}

/** Every Better Auth server answers `/ok`, and with the jwt plugin `/token` too. */
async function whyNoKeys(api: string): Promise<[message: string, fix: string]> {
  const path = new URL(betterAuthEndpoint(api, 'jwks')).pathname;
  if ((await statusOf(api, 'ok')) !== 200) {
    return [
      `Better Auth does not answer at ${path.replace(/\/jwks$/, '')}`,
      `Check the address. If it has a basePath of its own, add that to AUTH_INTERNAL_URL, as in ${new URL(api).origin}/auth.`,
    ];
  }
  if ((await statusOf(api, 'token')) === 404)
    return [`there is no ${path}`, 'Add the jwt() plugin to Better Auth.'];
  return [
    `the jwt plugin is on, but its keys are not at ${path}`,
    "Remove its jwks.jwksPath or jwks.remoteUrl option, and keep '/jwks' out of disabledPaths.",
  ];
}

async function checkTokenEndpoint(api: string): Promise<Finding> {
  const status = await statusOf(api, 'token');
  if (status === 401)
    return { check: 'token', status: 'ok', message: 'The provider gives tokens at /token.' };
  return {
    check: 'token',
    status: 'problem',
    message: `The provider's /token ${status ? `answered ${status}, where no session is a 401` : 'did not answer'}.`,
    fix:
      status === 404
        ? "Take '/token' out of its disabledPaths: that is where a session becomes a token."
        : "See the provider's log.",
  };
}

/**
 * Signs out a session that does not exist. The provider checks the origin only of requests that carry a cookie,
 * and the cookies that it clears show their names.
 */
async function checkSignOut(api: string, siteUrl: string): Promise<Finding[]> {
  const check = 'trusted-origin';
  const { ok, reason, setCookies } = await signOutFromAuth(api, 'gatehouse-doctor=1', siteUrl);
  if (!ok) {
    const fix = reason?.endsWith(' 403')
      ? `Add "${siteUrl}" to its trustedOrigins, with no trailing slash.`
      : "See the provider's log: sign-out will fail in the same way.";
    return [
      {
        check,
        status: 'problem',
        message: `The provider did not accept a request from ${siteUrl}: ${reason}.`,
        fix,
      },
    ];
  }
  const names = setCookies.map((line) => line.split('=', 1)[0]);
  const trusted: Finding = { check, status: 'ok', message: `The provider trusts ${siteUrl}.` };
  if (names.length === 0 || sessionCookies(names.map((name) => `${name}=1`).join('; '))) return [trusted];
  const renamed: Finding = {
    check: 'session-cookie',
    status: 'problem',
    message: `The provider's session cookie is named "${names[0]}", which this site does not take for one.`,
    fix: 'Have advanced.cookies.session_token.name end in ".session_token", or use advanced.cookiePrefix in its place.',
  };
  return [trusted, renamed];
}

async function checkSignInPage(address: string): Promise<Finding> {
  const check = 'sign-in-page';
  const status = await providerFetch(address, { method: 'HEAD' }).then(
    (reply) => reply.status,
    () => undefined,
  );
  if (status && status !== 404)
    return { check, status: 'ok', message: `There is a sign-in page at ${address}.` };
  return {
    check,
    status: 'warning',
    message: `No sign-in page answered at ${address}.`,
    fix: 'Better Auth ships none. Add one, or set AUTH_SIGN_IN_PATH to yours.',
  };
}
