import type { APIContext } from 'astro';
import { siteOrigin } from '../../request/addresses.ts';
import { normalizeReturnTo } from '../../lib/auth.ts';
import { markSignedOut, mustStaySignedOut } from '../../request/cookies.ts';
import { redirectToSignIn, refuse } from '../../notices/refusals.ts';
import { visitOf } from '../../request/visit.ts';

/** The reader asks to sign in. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = normalizeReturnTo(visit.url.searchParams.get('returnTo'));
  const identity = visit.identity ?? { status: 'stranger', reason: 'no-session' };
  if (identity.status === 'known') return context.redirect(siteOrigin(visit) + returnTo);
  if (identity.status !== 'stranger' || !visit.isNavigation) return refuse(context, identity, returnTo);
  // A browser that loads the link ahead of a click has not been asked to sign anyone in.
  if (visit.headers.get('sec-purpose')) return new Response(null, { status: 503 });
  if (mustStaySignedOut(visit)) markSignedOut(visit, 'asked');
  return redirectToSignIn(context, returnTo);
}
