import type { APIContext } from 'astro';
import { headingPage } from '../../notices/heading-page.ts';
import { translate } from '../../notices/translate.ts';
import { isFromOurPage, ownUrl, safeReturnTo, siteOrigin } from '../../request/addresses.ts';
import { admit } from '../../lib/admit.ts';
import { setTokenCookie, wayOf } from '../../lib/auth.ts';
import { showNotice } from '../../notices/notices.ts';
import { readBody, tooLarge } from '../../request/body.ts';
import { log } from '../../site/log.ts';
import { markSignedOut, mustStaySignedOut } from '../../request/cookies.ts';
import { FOR_HEADING, redirectToSignIn, refuse } from '../../notices/refusals.ts';
import { visitOf } from '../../request/visit.ts';

/** The longest password, with every letter percent-encoded. */
const MAX_FORM_BYTES = 4096;

/** The reader asks to sign in. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = safeReturnTo(visit.url.searchParams.get('returnTo'));
  const identity = visit.identity ?? { status: 'stranger', reason: 'no-session' };
  if (identity.status === 'known') return context.redirect(siteOrigin(visit) + returnTo);
  if (wayOf(visit)?.kind === 'password' && identity.status === 'stranger')
    return showNotice(context, { kind: 'password', returnTo });
  // A session that cannot be renewed is no reason not to make a new one.
  if (identity.status === 'turned-away' || !visit.isNavigation) return refuse(context, identity, returnTo);
  // A browser that loads the link ahead of a click has not been asked to sign anyone in.
  if (visit.headers.get('sec-purpose')) return new Response(null, { status: 503 });
  if (visit.url.searchParams.has(FOR_HEADING))
    return headingPage(ownUrl(visit, '/auth/sign-in', returnTo), translate(context.locals, 'sign-in').text);
  if (mustStaySignedOut(visit)) markSignedOut(visit, 'asked');
  return redirectToSignIn(context, returnTo);
}

/** The password form. */
export async function POST(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = safeReturnTo(visit.url.searchParams.get('returnTo'));
  if (!isFromOurPage(visit)) return new Response("Sign in on this site's own page.\n", { status: 403 });
  const form = await readBody(context.request, MAX_FORM_BYTES);
  if (form === undefined) return tooLarge(MAX_FORM_BYTES);
  const own = wayOf(visit);
  const arrival = await own?.way.receive(visit, new URLSearchParams(form));
  if (!own || !arrival?.isMine)
    return new Response('This site has no password.\n', { status: 405, headers: { allow: 'GET, HEAD' } });

  const result = await arrival.finish();
  if (result.status === 'signed-in') {
    setTokenCookie(visit, result.session);
    log({
      event: 'sign-in',
      reader: admit(own, result.session.payload).user,
      path: returnTo.replace(/[?#].*/, ''),
      reason: 'password',
    });
    return context.redirect(siteOrigin(visit) + returnTo, 303);
  }
  if (result.status === 'failed' && result.notice === 'wrong-password') {
    log({ event: 'refusal', path: visit.url.pathname, reason: result.notice });
    return showNotice(context, { kind: result.notice, returnTo });
  }
  // A flood gets no line in the log, and only a few pages a second, since each is a render.
  const response = mayRenderRefusal()
    ? await showNotice(context, { kind: 'too-many-guesses', returnTo })
    : new Response(`${translate(context.locals, 'too-many-guesses.text').text}\n`, { status: 429 });
  response.headers.set('retry-after', '60');
  return response;
}

let renderedAt = 0;

function mayRenderRefusal(): boolean {
  if (Date.now() - renderedAt < 250) return false;
  renderedAt = Date.now();
  return true;
}
