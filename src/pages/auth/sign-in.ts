import type { APIContext } from 'astro';
import { arrivals, conclude } from '../../notices/arrival.ts';
import { headingPage } from '../../notices/bare-pages.ts';
import { showNotice } from '../../notices/notices.ts';
import { FOR_HEADING, redirectToSignIn, refuse } from '../../notices/refusals.ts';
import { translate } from '../../notices/translate.ts';
import { isFromOurPage, safeReturnTo, signInUrl, siteOrigin } from '../../request/addresses.ts';
import { readBody, tooLarge } from '../../request/body.ts';
import { markSignedOut, mustStaySignedOut } from '../../request/cookies.ts';
import { visitOf } from '../../request/visit.ts';
import { wayNamed, wayOf, ways } from '../../ways/running.ts';

/** The longest password, with every letter percent-encoded, or the longest invitation. */
const MAX_FORM_BYTES = 4096;

/** The reader asks to sign in, by the way that `method` names or else by one of their choice. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = safeReturnTo(visit.url.searchParams.get('returnTo'));
  const { identity = { status: 'stranger', reason: 'no-session' } } = visit;
  const named = visit.url.searchParams.get('method');
  const own = ways().length > 1 ? wayNamed(named) : ways()[0];
  const isAskedAgain = own?.asksEachTime && named === own.kind;
  if ('user' in identity && !isAskedAgain && (!own || own.header || own === wayOf(visit)))
    return identity.status === 'known'
      ? context.redirect(siteOrigin(visit) + returnTo)
      : refuse(context, identity, returnTo);
  if (!own) return showNotice(context, { kind: 'choose', returnTo });
  const isPaused = own.header && mustStaySignedOut(visit);
  if (own.notice && !isPaused) return showNotice(context, { kind: own.notice, returnTo });
  // A session that cannot be renewed is no reason not to make a new one.
  if (!visit.isNavigation) return refuse(context, identity, returnTo);
  if (isPaused) {
    markSignedOut(visit, 'ended');
    return context.redirect(siteOrigin(visit) + returnTo);
  }
  if (visit.url.searchParams.has(FOR_HEADING) && !own.keepsHeading)
    return headingPage(signInUrl(visit, returnTo, own.kind), translate(context.locals, 'sign-in').text);
  if (mustStaySignedOut(visit)) markSignedOut(visit, 'asked');
  return redirectToSignIn(context, own, returnTo);
}

/** A password or an invitation. */
export async function POST(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = safeReturnTo(visit.url.searchParams.get('returnTo'));
  if (!isFromOurPage(visit)) return new Response("Sign in on this site's own page.\n", { status: 403 });
  const body = await readBody(context.request, MAX_FORM_BYTES);
  if (body === undefined) return tooLarge(MAX_FORM_BYTES);
  const form = new URLSearchParams(body);
  const arrival = (await arrivals(visit, form)).find(({ isMine }) => isMine);
  if (!arrival && form.has('link')) return showNotice(context, { kind: 'invitation-invalid', returnTo });
  if (!arrival)
    return new Response('This site has no password.\n', { status: 405, headers: { allow: 'GET, HEAD' } });

  const step = await arrival.finish();
  if (step.status !== 'failed' || step.notice !== 'too-many-guesses') return conclude(context, arrival, step);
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
