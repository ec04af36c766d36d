import { unavailable } from './errors.ts';
import type { JwtVerifier, TokenPayload } from './jwt-verifier.ts';
import { betterAuthEndpoint, providerFetch, providerJson, type CallOptions } from './provider-fetch.ts';

export interface RefreshedSession<T = object> {
  token: string;
  payload: T & TokenPayload;
  /** The provider's `Set-Cookie` lines. Relay them: it renews a session only once. */
  setCookies: string[];
}

/**
 * Trades a Better Auth session cookie for a verified token. Returns `null` if there is no session.
 * Throws an `AuthError` if the provider cannot answer, or if its token does not verify.
 */
export async function refreshSessionToken<T = object>(
  authApiUrl: string,
  cookieHeader: string | null | undefined,
  verifier: Pick<JwtVerifier, 'verify'>,
  options: CallOptions = {},
): Promise<RefreshedSession<T> | null> {
  if (!cookieHeader) return null;
  // With its cookie cache, the provider would go on issuing tokens for a session that has ended.
  const url = `${betterAuthEndpoint(authApiUrl, 'token')}?disableCookieCache=true`;
  const reply = await providerFetch(
    url,
    { headers: { cookie: cookieHeader, accept: 'application/json' } },
    options,
  );
  // A 403 of its own, as for a ban, is a refusal too. One from a proxy is a page, not JSON.
  if (reply.status === 401 || (reply.status === 403 && reply.headers.get('content-type')?.includes('json')))
    return null;

  const token = ((await providerJson(reply, '/token')) as { token?: unknown } | null)?.token;
  if (typeof token !== 'string' || !token) throw unavailable("The provider's /token answered with no token");
  const payload = await verifier.verify<T>(token, { fresh: true });
  return { token, payload, setCookies: reply.headers.getSetCookie() };
}
