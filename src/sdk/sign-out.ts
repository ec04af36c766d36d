import { AuthError } from './errors.ts';
import { betterAuthEndpoint, providerFetch, providerJson, type CallOptions } from './provider-fetch.ts';

export interface SignOutResult {
  /** Whether the provider confirmed that the session has ended. */
  ok: boolean;
  /** The provider's `Set-Cookie` lines, which expire its cookies. Relay them. */
  setCookies: string[];
  /** Why it failed, fit for a log. */
  reason?: string;
}

/**
 * Ends a Better Auth session from the server. It never throws.
 * `origin` must be one that the provider trusts. Default: the origin of `authApiUrl`.
 */
export async function signOutFromAuth(
  authApiUrl: string,
  cookieHeader: string | null | undefined,
  origin?: string,
  options: CallOptions = {},
): Promise<SignOutResult> {
  try {
    const headers = {
      cookie: cookieHeader ?? '',
      origin: origin ?? new URL(authApiUrl).origin,
      'content-type': 'application/json',
    };
    const url = betterAuthEndpoint(authApiUrl, 'sign-out');
    const reply = await providerFetch(url, { method: 'POST', headers, body: '{}' }, options);
    const answer = (await providerJson(reply, '/sign-out')) as { success?: unknown } | null;
    if (answer?.success === true) return { ok: true, setCookies: reply.headers.getSetCookie() };
    return { ok: false, setCookies: [], reason: 'The provider did not confirm the sign-out' };
  } catch (error) {
    const reason = error instanceof AuthError ? error.message : "The provider's address is not a URL";
    return { ok: false, setCookies: [], reason };
  }
}
