import { isIP } from 'node:net';
import { normalizeReturnTo } from '../sdk/return-to.ts';
import { warnOnce } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { nameOfPath, ownPath, pagePath } from '../site/site.ts';
import type { Visit } from './visit.ts';

/** Encoded twice on the way to the provider, it must still fit common limits of 8 KB on an address. */
const MAX_RETURN_TO_LENGTH = 2048;

/** Every address that we hand out is built on this, never on `Host`. */
export function siteOrigin(visit: Visit): string {
  return settings().siteUrl ?? visit.url.origin;
}

export function ownUrl(visit: Visit, route: string, returnTo?: string): string {
  const query = returnTo === undefined ? '' : `?returnTo=${encodeURIComponent(returnTo)}`;
  return `${siteOrigin(visit)}${ownPath(route)}${query}`;
}

/** The sign-in page, for one way or for the choice. It ends in `returnTo`, so that a heading can be added. */
export function signInUrl(visit: Visit, returnTo: string, method: string | undefined): string {
  const url = ownUrl(visit, '/auth/sign-in', returnTo);
  return method && settings().ways.length > 1 ? url.replace('?', `?method=${method}&`) : url;
}

/** A sibling host's POST carries our SameSite=Lax cookie, so "same-site" is not enough. */
export function isFromOurPage(visit: Visit): boolean {
  const sentFrom = visit.headers.get('sec-fetch-site');
  return sentFrom ? sentFrom === 'same-origin' : visit.headers.get('origin') === siteOrigin(visit);
}

/** A place on this site to come back to. The sign-in routes are none: coming back to them would go in circles. */
export function safeReturnTo(value: unknown): string {
  const whole = normalizeReturnTo(value);
  const [pathname = '/'] = whole.split(/[?#]/);
  const name = nameOfPath(pathname);
  const isOutside = name === undefined && pagePath('index') !== '/';
  if (isOutside || /^auth\/(callback|logout|sign-in|signed-out)$/.test(name ?? '')) return pagePath('index');
  return [whole, pathname].find((path) => path.length <= MAX_RETURN_TO_LENGTH) ?? pagePath('index');
}

/** The reader's IP address: from the configured header, else the other end of the connection. */
export function clientAddress(visit: Visit): string | undefined {
  const { clientIpHeader } = settings();
  if (!clientIpHeader && (visit.headers.get('x-forwarded-for') || visit.headers.get('x-real-ip'))) {
    warnOnce(
      'Requests seem to come through a proxy. Set CLIENT_IP_HEADER, or all readers share one rate limit.',
    );
  }
  if (clientIpHeader && !configuredAddress(visit))
    warnOnce(
      `A request has no address in ${clientIpHeader}, which CLIENT_IP_HEADER names, so all such readers share one rate limit. Name the header that your proxy sends.`,
    );
  return (configuredAddress(visit) ?? visit.peerAddress)?.replace(/^::ffff:(?=\d+\.)/i, '');
}

/** The address in `CLIENT_IP_HEADER`. Its last entry is the one that our own proxy added: a visitor can write the others. */
export function configuredAddress({ headers }: Visit): string | undefined {
  const { clientIpHeader } = settings();
  const claimed = clientIpHeader && headers.get(clientIpHeader)?.split(',').at(-1)?.trim();
  return claimed && isIP(claimed) ? claimed : undefined;
}
