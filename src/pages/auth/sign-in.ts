import type { APIContext } from 'astro';
import { headingPage } from '../../notices/heading-page.ts';
import { translate } from '../../notices/translate.ts';
import { ownUrl, siteOrigin } from '../../request/addresses.ts';
import { normalizeReturnTo } from '../../lib/auth.ts';
import { markSignedOut, mustStaySignedOut } from '../../request/cookies.ts';
import { FOR_HEADING, redirectToSignIn, refuse } from '../../notices/refusals.ts';
import { visitOf } from '../../request/visit.ts';

/** The reader asks to sign in. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = normalizeReturnTo(visit.url.searchParams.get('returnTo'));
  const identity = visit.identity ?? { status: 'stranger', reason: 'no-session' };
  if (identity.status === 'known') return context.redirect(siteOrigin(visit) + returnTo);
  // A session that cannot be renewed is no reason not to make a new one.
  if (identity.status === 'turned-away' || !visit.isNavigation) return refuse(context, identity, returnTo);
  // A browser that loads the link ahead of a click has not been asked to sign anyone in.
  if (visit.headers.get('sec-purpose')) return new Response(null, { status: 503 });
  if (visit.url.searchParams.has(FOR_HEADING))
    return headingPage(ownUrl(visit, '/auth/sign-in', returnTo), translate(context.locals, 'sign-in').text);
  if (mustStaySignedOut(visit)) markSignedOut(visit, 'asked');
  return redirectToSignIn(context, returnTo);
}
