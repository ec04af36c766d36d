import type { APIContext } from 'astro';
import { safeReturnTo } from '../../request/addresses.ts';
import { lastSignOut } from '../../request/cookies.ts';
import { showNotice } from '../../notices/notices.ts';
import { pagePath, site } from '../../site/site.ts';
import { visitOf } from '../../request/visit.ts';

export function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const locale = site.locales.all.find((each) => each && each === visit.url.searchParams.get('state'));
  const returnTo = safeReturnTo(visit.url.searchParams.get('returnTo') ?? (locale && pagePath(locale)));
  // Someone who reaches this address while signed in must not be told otherwise.
  if (visit.identity?.status !== 'stranger')
    return showNotice(context, { kind: 'confirm-sign-out', user: visit.user, returnTo });
  const outcome = lastSignOut(visit);
  const kind = outcome === 'kept' || outcome === 'failed' ? (`signed-out-${outcome}` as const) : 'signed-out';
  return showNotice(context, { kind, returnTo });
}
