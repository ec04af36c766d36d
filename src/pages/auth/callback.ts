import type { APIContext } from 'astro';
import { finishForAgent } from '../../agents/oauth/own-session.ts';
import { bypassIdentity, providerFault } from '../../lib/auth.ts';
import { arrivals, conclude } from '../../notices/arrival.ts';
import { linkPage } from '../../notices/bare-pages.ts';
import { refuse } from '../../notices/refusals.ts';
import { translate } from '../../notices/translate.ts';
import { ownUrl } from '../../request/addresses.ts';
import { mustStaySignedOut } from '../../request/cookies.ts';
import { visitOf } from '../../request/visit.ts';
import type { Step } from '../../sessions/way.ts';
import { ownPath, pagePath } from '../../site/site.ts';
import { wayOf } from '../../ways/running.ts';

/** Where a provider or a link sends the reader. A failure starts again at most once for each cause, then ends on a page. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  if (visit.isPrefetch) return new Response(null, { status: 403 });
  // Before any redirect, which would take the link's secret along.
  if (visit.url.searchParams.has('link'))
    return linkPage(
      ownPath('/auth/sign-in'),
      translate(context.locals, 'sign-in').text,
      translate(context.locals, 'invitation.label').text,
    );
  const all = bypassIdentity() ? [] : (await arrivals(visit)).filter(({ own }) => own.way.loginUrl);
  const arrival = all.find(({ isMine }) => isMine) ?? all.find(({ own }) => own === wayOf(visit)) ?? all[0];
  if (!arrival) return context.redirect(pagePath('index'));
  if (mustStaySignedOut(visit)) return context.redirect(ownUrl(visit, '/auth/signed-out', arrival.returnTo));

  let step: Step;
  try {
    step = await arrival.finish();
  } catch (error) {
    return refuse(context, providerFault(visit, error), arrival.returnTo);
  }
  return step.status === 'signed-in' && step.forAgent
    ? finishForAgent(step.forAgent, step.session)
    : conclude(context, arrival, step);
}
