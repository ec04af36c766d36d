import { NextResponse, type NextRequest } from 'next/server';
import { AuthError, normalizeReturnTo } from 'starlight-gatehouse/sdk';
import { refreshToken, settings, withCookies } from '../../../lib/auth';

/** A failure ends here, on a message. Redirecting to the provider again would loop. */
export async function GET(request: NextRequest): Promise<Response> {
  try {
    const session = await refreshToken(request);
    if (!session)
      return new Response("No session arrived. Is the provider's cookie shared with this host?", {
        status: 401,
      });
    const returnTo = normalizeReturnTo(request.nextUrl.searchParams.get('returnTo'));
    return withCookies(NextResponse.redirect(settings().siteUrl + returnTo, 302), session);
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    return new Response(`Sign-in did not finish. ${error.message}.`, {
      status: 503,
      headers: { 'retry-after': '5' },
    });
  }
}
