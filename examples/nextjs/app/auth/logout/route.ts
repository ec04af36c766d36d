import { NextResponse, type NextRequest } from 'next/server';
import { sessionCookies, signOutFromAuth } from 'starlight-gatehouse/sdk';
import { settings, withCookies } from '../../../lib/auth';

export async function POST({ headers }: NextRequest): Promise<Response> {
  const { siteUrl, internalUrl } = settings();
  if (headers.get('origin') !== siteUrl)
    return new Response('Sign out from a page of this site.', { status: 403 });
  const result = await signOutFromAuth(internalUrl, sessionCookies(headers.get('cookie')), siteUrl);
  const text = result.ok
    ? 'You are signed out.'
    : 'Signing out at the provider failed, so you are still signed in. Try again.';
  return withCookies(new NextResponse(text, { status: result.ok ? 200 : 503 }), result);
}
