import { NextResponse, type NextRequest } from 'next/server';
import { AuthError, normalizeReturnTo } from 'starlight-gatehouse/sdk';
import { buildLoginUrl, jwtVerifier, refreshToken, settings, withCookies, type Reader } from './lib/auth';

const PUBLIC_PATHS = new Set(['/auth/callback', '/auth/logout', '/healthz']);

/** The gate: public? Verify, refresh, redirect. It has no matcher, so it also guards files and images. */
export async function proxy(request: NextRequest): Promise<Response> {
  const response = await decide(request).catch((error: unknown) => {
    if (!(error instanceof AuthError)) throw error;
    return new Response('Sign-in is unavailable. Try again in a moment.', {
      status: 503,
      headers: { 'retry-after': '5' },
    });
  });
  response.headers.set('cache-control', 'private, no-store');
  return response;
}

async function decide(request: NextRequest): Promise<Response> {
  if (PUBLIC_PATHS.has(request.nextUrl.pathname)) return NextResponse.next();

  const token = request.cookies.get(settings().cookieName)?.value;
  try {
    if (token) return serve(request, await jwtVerifier().verify<Reader>(token));
  } catch (error) {
    if (!(error instanceof AuthError) || error.code === 'ERR_PROVIDER_UNAVAILABLE') throw error;
    if (error.code === 'ERR_TOKEN_INVALID' && !error.keyMayBeNew)
      return withCookies(sendToSignIn(request), {});
  }

  const session = await refreshToken(request);
  return session ? withCookies(serve(request, session.payload), session) : sendToSignIn(request);
}

/** Hands the reader's name to the page, over any header of that name from outside. */
function serve(request: NextRequest, reader: Reader): NextResponse {
  const headers = new Headers(request.headers);
  headers.set('x-reader-name', encodeURIComponent(reader.name));
  return NextResponse.next({ request: { headers } });
}

function sendToSignIn({ method, headers, nextUrl }: NextRequest): NextResponse {
  const isNavigation =
    ['GET', 'HEAD'].includes(method) &&
    /^(document|i?frame)$/.test(headers.get('sec-fetch-dest') ?? 'document');
  if (!isNavigation) return NextResponse.json({ error: 'unauthenticated' }, { status: 401 });
  return NextResponse.redirect(buildLoginUrl(normalizeReturnTo(nextUrl.pathname + nextUrl.search)), 302);
}
