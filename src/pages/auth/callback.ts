import type { APIContext } from 'astro';
import { finishForAgent } from '../../agents/oauth/own-session.ts';
import { ownUrl, siteOrigin } from '../../request/addresses.ts';
import { admit } from '../../lib/admit.ts';
import { bypassIdentity, providerFault, setTokenCookie, wayOf } from '../../lib/auth.ts';
import { markSignedOut, mustStaySignedOut } from '../../request/cookies.ts';
import { log } from '../../site/log.ts';
import { showNotice } from '../../notices/notices.ts';
import type { Step } from '../../sessions/way.ts';
import { refuse } from '../../notices/refusals.ts';
import { pagePath } from '../../site/site.ts';
import { visitOf } from '../../request/visit.ts';

/** Where the provider sends the reader back. A failure starts again at most once for each cause, then ends on a page. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const own = !bypassIdentity() && wayOf(visit);
  if (!own) return context.redirect(pagePath('index'));
  const { returnTo, finish } = await own.way.receive(visit);
  if (mustStaySignedOut(visit)) return context.redirect(ownUrl(visit, '/auth/signed-out', returnTo));

  let result: Step;
  try {
    result = await finish();
  } catch (error) {
    return refuse(context, providerFault(visit, error), returnTo);
  }
  if (result.status === 'go') return context.redirect(result.url);
  if (result.status === 'failed') {
    // So that the next try offers a choice of accounts.
    if (result.notice === 'not-a-member') markSignedOut(visit, 'asked');
    log({
      event: 'refusal',
      path: visit.url.pathname,
      reason: [result.notice, result.detail].filter(Boolean).join(': '),
    });
    return showNotice(context, { kind: result.notice, detail: result.detail, returnTo });
  }
  if (result.status === 'signed-in') {
    if (result.forAgent) return finishForAgent(result.forAgent, result.session);
    setTokenCookie(visit, result.session);
    const identity = admit(own, result.session.payload);
    if (identity.status === 'turned-away') return refuse(context, identity, returnTo);
    log({
      event: 'sign-in',
      reader: identity.user,
      path: returnTo.replace(/[?#].*/, ''),
      reason: 'callback',
    });
  }
  return context.redirect(siteOrigin(visit) + returnTo);
}
