import type { APIContext } from 'astro';
import { isFromOurPage, ownUrl, safeReturnTo } from '../../request/addresses.ts';
import { signOutFromAuth } from '../../lib/auth.ts';
import { forgettingPrefetches } from '../../request/cookies.ts';
import { log } from '../../site/log.ts';
import { showNotice } from '../../notices/notices.ts';
import { visitOf } from '../../request/visit.ts';

/** Only asks, because Starlight fetches a link as soon as the pointer rests on it. */
export function GET(context: APIContext): Promise<Response> {
  const { url, user } = visitOf(context);
  return showNotice(context, {
    kind: 'confirm-sign-out',
    user,
    returnTo: safeReturnTo(url.searchParams.get('returnTo')),
  });
}

export async function POST(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  if (!isFromOurPage(visit)) {
    log({ event: 'refusal', reader: visit.user, path: visit.url.pathname, reason: 'cross-origin-sign-out' });
    return new Response('Sign out from a page of this site.\n', { status: 403 });
  }
  const wanted = visit.url.searchParams.get('returnTo');
  const continueAt = await signOutFromAuth(visit);
  const onward = continueAt ?? ownUrl(visit, '/auth/signed-out', wanted ? safeReturnTo(wanted) : undefined);
  return forgettingPrefetches(context.redirect(onward, 303));
}
