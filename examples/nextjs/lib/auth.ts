import type { NextRequest, NextResponse } from 'next/server';
import {
  JwksService,
  JwtVerifier,
  refreshSessionToken,
  sessionCookies,
  type RefreshedSession,
} from 'starlight-gatehouse/sdk';

/** With its name and attributes, a larger token would pass the 4,096 bytes that browsers keep. */
const MAX_TOKEN_LENGTH = 3900;

export interface Reader {
  name: string;
}

interface Settings {
  siteUrl: string;
  authUrl: string;
  internalUrl: string;
  secure: boolean;
  cookieName: string;
}

/** Read at run time, so that the build needs none. */
export function settings(): Settings {
  const { SITE_URL, AUTH_URL, AUTH_INTERNAL_URL } = process.env;
  if (!SITE_URL || !AUTH_URL) throw new Error('Set SITE_URL and AUTH_URL.');
  const siteUrl = new URL(SITE_URL).origin;
  const secure = siteUrl.startsWith('https:');
  const cookieName = `${secure ? '__Host-' : ''}example-token`;
  return {
    siteUrl,
    authUrl: new URL(AUTH_URL).origin,
    internalUrl: AUTH_INTERNAL_URL || AUTH_URL,
    secure,
    cookieName,
  };
}

let verifier: JwtVerifier | undefined;

export function jwtVerifier(): JwtVerifier {
  if (verifier) return verifier;
  const jwksService = new JwksService({ authServiceUrl: settings().internalUrl });
  void jwksService.initialize();
  return (verifier = new JwtVerifier({ jwksService, issuer: settings().authUrl }));
}

export function refreshToken(request: NextRequest): Promise<RefreshedSession<Reader> | null> {
  const header = process.env.CLIENT_IP_HEADER;
  const clientAddress = header ? request.headers.get(header)?.split(',').at(-1)?.trim() : undefined;
  return refreshSessionToken<Reader>(
    settings().internalUrl,
    sessionCookies(request.headers.get('cookie')),
    jwtVerifier(),
    { clientAddress },
  );
}

/** Sets our cookie, or clears it when there is no token, and relays the provider's. */
export function withCookies(
  response: NextResponse,
  { token = '', setCookies = [] }: { token?: string; setCookies?: string[] },
): NextResponse {
  const { cookieName, secure } = settings();
  const value = token.length <= MAX_TOKEN_LENGTH ? token : '';
  response.cookies.set(cookieName, value, {
    httpOnly: true,
    sameSite: 'lax',
    secure,
    path: '/',
    maxAge: value ? 900 : 0,
  });
  for (const line of setCookies) response.headers.append('set-cookie', line);
  return response;
}

export function buildLoginUrl(returnTo: string): string {
  const { siteUrl, authUrl } = settings();
  const callback = `${siteUrl}/auth/callback?returnTo=${encodeURIComponent(returnTo)}`;
  return `${authUrl}/sign-in?callbackURL=${encodeURIComponent(callback)}`;
}
