import { stringifySetCookie } from 'cookie';

import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import type { Visit } from './visit.ts';

/** Browsers drop a larger cookie without a word. The strictest count its attributes too. */
export const MAX_COOKIE_BYTES = 4096;
/** Long enough to outlast any session at the provider. */
const SIGNED_OUT_SECONDS = 365 * 86_400;

/**
 * What became of the provider's own session. `asked`: the browser is on its way there to end it.
 * `kept`: the provider offers no way to. `failed`: it should have ended and did not.
 */
export type SignOutOutcome = 'ended' | 'asked' | 'kept' | 'failed';

type Purpose = 'token' | 'refresh' | 'signed-out' | 'way' | `attempt-${string}`;

/** The base keeps two sites on one host apart. */
const STEM = `gatehouse${site.base.replace(/[^\w-]/g, '.')}-`;

export function cookieName(purpose: Purpose): string {
  // `__Host-` stops a sibling host from planting one.
  return `${settings().cookieSecure ? '__Host-' : ''}${STEM}${purpose}`;
}

/** Our cookies whose purpose starts with this, in the order sent. Their values never need decoding. */
export function readCookies(visit: Visit, purpose: Purpose): { name: string; value: string }[] {
  const prefix = cookieName(purpose);
  const header = visit.headers.get('cookie') ?? '';
  if (!header.includes(prefix)) return [];
  return header
    .split(';')
    .map((pair) => pair.trim())
    .filter((pair) => pair.startsWith(prefix) && pair.includes('='))
    .map((pair) => ({ name: pair.slice(0, pair.indexOf('=')), value: pair.slice(pair.indexOf('=') + 1) }));
}

export function readCookie(visit: Visit, purpose: Purpose): string | undefined {
  const name = cookieName(purpose);
  // Of two with one name, a stray with a longer path comes first, and we could never clear it.
  return readCookies(visit, purpose).findLast((cookie) => cookie.name === name)?.value || undefined;
}

export function cookieLine(name: string, value: string, maxAgeSeconds: number): string {
  const maxAge = Math.max(0, Math.floor(maxAgeSeconds));
  return stringifySetCookie({
    name,
    value,
    maxAge,
    path: '/',
    httpOnly: true,
    sameSite: 'lax',
    secure: settings().cookieSecure,
  });
}

export function fitsInCookie(purpose: Purpose, value: string): boolean {
  return cookieLine(cookieName(purpose), value, SIGNED_OUT_SECONDS).length <= MAX_COOKIE_BYTES;
}

/** Clears a cookie, if the browser sent it. */
export function clearCookie(visit: Visit, purpose: Purpose): void {
  if (readCookie(visit, purpose)) visit.setCookies.push(cookieLine(cookieName(purpose), '', 0));
}

/** For the answer to a sign-in or a sign-out: what any tab fetched ahead was the last reader's. */
export function forgettingPrefetches(response: Response): Response {
  response.headers.set('clear-site-data', '"prefetchCache", "prerenderCache"');
  return response;
}

/** Remembers a sign-out that may have left the provider's session alive. */
export function markSignedOut(visit: Visit, outcome: SignOutOutcome): void {
  if (outcome === 'ended') clearCookie(visit, 'signed-out');
  else visit.setCookies.push(cookieLine(cookieName('signed-out'), outcome, SIGNED_OUT_SECONDS));
}

export function lastSignOut(visit: Visit): SignOutOutcome {
  const value = readCookie(visit, 'signed-out');
  return value === 'asked' || value === 'kept' || value === 'failed' ? value : 'ended';
}

/** Whether the provider would sign this reader straight back in, which they have not asked for. */
export function mustStaySignedOut(visit: Visit): boolean {
  return ['kept', 'failed'].includes(lastSignOut(visit));
}

/** Only a hint, which says where to send the reader when their session has ended. `none` is left by a sign-out. */
export function rememberWay(visit: Visit, kind: string): void {
  if (settings().ways.length > 1)
    visit.setCookies.push(cookieLine(cookieName('way'), kind, SIGNED_OUT_SECONDS));
}
