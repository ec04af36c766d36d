// The route at which a reader lets an agent in. GET asks, and a POST to the same address answers.
import type { APIContext } from 'astro';
import { digest } from '../../cache/store.ts';
import { NEEDS_A_SECRET } from '../../ways/choose.ts';
import { providerFault, recheck } from '../../lib/auth.ts';
import { sealForAgents } from '../../lib/bearer.ts';
import { showNotice } from '../../notices/notices.ts';
import { redirectToSignIn, refuse } from '../../notices/refusals.ts';
import { isFromOurPage, safeReturnTo } from '../../request/addresses.ts';
import { readBody, tooLarge } from '../../request/body.ts';
import { visitOf, type Visit } from '../../request/visit.ts';
import { log } from '../../site/log.ts';
import { pagePath } from '../../site/site.ts';
import { wayOf } from '../../ways/running.ts';
import { maySendTo, type Client } from './clients.ts';
import { sendBack, sendCode, type Grant } from './codes.ts';
import { isOurResource } from './metadata.ts';

const MAX_BODY_BYTES = 1024;

export { answer as GET, answer as POST };

async function answer(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = visit.url.pathname + visit.url.search;
  const asked = await readRequest(visit, returnTo);
  if (typeof asked === 'string')
    return showNotice(context, { kind: 'agent-refused', detail: asked, returnTo: pagePath('index') });
  if (asked instanceof Response) return asked;
  const isAnswer = visit.method === 'POST';
  // The page must name who the provider takes this browser for now, since that is who the agent will be.
  if (visit.identity?.status === 'known' && !isAnswer) visit.identity = await recheck(visit, visit.identity);
  const { user, identity = { status: 'stranger', reason: 'no-session' } } = visit;
  if (identity.status === 'stranger' && isAnswer) return context.redirect(returnTo, 303);
  if (!user) return refuse(context, identity, returnTo);
  if (!isAnswer)
    return showNotice(context, {
      kind: 'consent',
      user,
      returnTo,
      client: asked.client,
      detail: asked.redirect,
    });

  if (!isFromOurPage(visit)) return new Response("Answer on this site's own page.\n", { status: 403 });
  const body = await readBody(context.request, MAX_BODY_BYTES);
  if (body === undefined) return tooLarge(MAX_BODY_BYTES);
  if (new URLSearchParams(body).get('answer') !== 'allow') {
    log({
      event: 'refusal',
      reader: user,
      client: asked.client,
      path: visit.url.pathname,
      reason: 'consent-denied',
    });
    return sendBack(asked, { error: 'access_denied' });
  }
  const vouched = 'user' in identity ? identity.way : undefined;
  const grant: Grant = { ...asked, reader: vouched?.claims.sub ?? user.id, way: vouched?.kind };
  try {
    const way = (await wayOf(visit)?.way.vouchForAgent(visit, returnTo, grant)) ?? { cookies: '' };
    if ('url' in way) return context.redirect(way.url, 303);
    // Our cookie has outlived the provider's, which is what an agent would refresh with.
    return way.cookies
      ? await sendCode(grant, way.cookies)
      : await redirectToSignIn(context, wayOf(visit), returnTo);
  } catch (error) {
    return refuse(context, providerFault(visit, error), returnTo);
  }
}

/** What is asked for; or the client's error, sent back to it; or, where it cannot be trusted with one, words for the reader. */
async function readRequest(visit: Visit, whole: string): Promise<Omit<Grant, 'reader'> | Response | string> {
  const query = visit.url.searchParams;
  const seal = sealForAgents();
  if (!seal) return NEEDS_A_SECRET;
  if (safeReturnTo(whole).length < whole.length) return 'Its request is longer than 2,048 characters.';
  const id = query.get('client_id') ?? '';
  if (!id) return 'Its request has no client id, or lost it during the sign-in. Connect the agent again.';
  const client = await seal.open<Client>('agent-client', id);
  if (!client)
    return 'This site does not know its client id. Remove this server from the agent and add it again.';
  const redirect = query.get('redirect_uri') ?? client.redirects[0] ?? '';
  if (!maySendTo(client, redirect))
    return 'It asks to be sent to an address that it has not registered, or that this site does not allow.';

  const asked = {
    clientKey: digest(id),
    client: client.name,
    redirect,
    challenge: query.get('code_challenge') ?? '',
    state: query.get('state'),
  };
  if (query.get('response_type') !== 'code') return sendBack(asked, { error: 'unsupported_response_type' });
  if (query.get('code_challenge_method') !== 'S256' || !/^[\w-]{43}$/.test(asked.challenge))
    return sendBack(asked, { error: 'invalid_request', error_description: 'PKCE with S256 is required.' });
  return isOurResource(visit, query.get('resource')) ? asked : sendBack(asked, { error: 'invalid_target' });
}
