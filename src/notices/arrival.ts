// The end of a sign-in, whether the browser came to the callback or sent our form.
import type { APIContext } from 'astro';
import { admit } from '../lib/admit.ts';
import { setTokenCookie } from '../lib/auth.ts';
import { siteOrigin } from '../request/addresses.ts';
import { forgettingPrefetches, markSignedOut } from '../request/cookies.ts';
import { visitOf, type Visit } from '../request/visit.ts';
import type { Arrival, Step } from '../sessions/way.ts';
import { log } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { ways, type Running } from '../ways/running.ts';
import { landingFor } from './entrance.ts';
import { showNotice } from './notices.ts';
import { refuse } from './refusals.ts';

export type Received = Arrival & { own: Running };

/** What each way makes of this request. */
export async function arrivals(visit: Visit, form?: URLSearchParams): Promise<Received[]> {
  const all = await Promise.all(
    ways().map(async (own) => (own.way.receive ? { own, ...(await own.way.receive(visit, form)) } : [])),
  );
  return all.flat();
}

export async function conclude(
  context: APIContext,
  { own, returnTo }: Received,
  step: Step,
): Promise<Response> {
  const visit = visitOf(context);
  const isForm = visit.method === 'POST';
  if (step.status === 'go') return context.redirect(step.url);
  if (step.status === 'failed') {
    // So that the next try offers a choice of accounts.
    if (step.notice === 'not-a-member') markSignedOut(visit, 'asked');
    const reason = [step.notice, step.detail].filter(Boolean).join(': ');
    log({
      event: 'refusal',
      method: settings().namesWays ? own.kind : undefined,
      path: visit.url.pathname,
      reason,
    });
    return showNotice(context, { kind: step.notice, detail: step.detail, returnTo });
  }
  let landing = returnTo;
  if (step.status === 'signed-in') {
    const identity = admit(own, step.session.payload);
    // A revoked link must not take the place of a good session.
    if (identity.status === 'turned-away' && own.notice === 'invitation') {
      log({ event: 'refusal', reader: identity.user, path: visit.url.pathname, reason: identity.reason });
      return showNotice(context, { kind: 'invitation-invalid', returnTo });
    }
    setTokenCookie(visit, own, step.session);
    if (identity.status === 'turned-away' && !isForm) return refuse(context, identity, returnTo);
    if (identity.status === 'known') landing = await landingFor(identity.user, returnTo);
    log({
      event: 'sign-in',
      reader: identity.user,
      path: returnTo.replace(/[?#].*/, ''),
      reason: isForm ? own.kind : 'callback',
    });
  }
  return forgettingPrefetches(context.redirect(siteOrigin(visit) + landing, isForm ? 303 : 302));
}
