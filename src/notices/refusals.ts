import type { APIContext } from 'astro';
import type { AuthError } from '../sdk/errors.ts';
import { bearerOf } from '../request/bearer.ts';
import { ownUrl, safeReturnTo } from '../request/addresses.ts';
import { ClientRefused } from '../protocols/oidc/token-endpoint.ts';
import { providerFault, wayOf } from '../lib/auth.ts';
import type { Identity } from '../request/identity.ts';
import { log } from '../site/log.ts';
import { NOTICES, showNotice, type Notice } from './notices.ts';
import { HeldBack } from '../sessions/guard.ts';
import { visitOf } from '../request/visit.ts';

/** Asks the sign-in route for the page that adds the address's `#heading`, which no server is sent. */
export const FOR_HEADING = 'heading';
/** The longest pause between our own calls to a failing provider. */
const RETRY_AFTER_SECONDS = 5;

/** The answer to someone who may not have what they asked for. It says nothing of what that was. */
export async function refuse(context: APIContext, identity: Identity, wanted?: string): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = wanted ?? safeReturnTo(visit.url.pathname + visit.url.search);
  const user = 'user' in identity ? identity.user : null;
  log({
    event: 'refusal',
    reader: user,
    client: visit.agent,
    path: visit.url.pathname,
    reason: reasonOf(identity),
  });

  switch (identity.status) {
    case 'known':
      return explain(context, { kind: 'forbidden', returnTo, user });
    case 'turned-away':
      return explain(context, { kind: identity.reason, returnTo, user });
    case 'unavailable':
      return explainOutage(context, identity.error, returnTo);
    case 'stranger':
      if (!visit.isNavigation || bearerOf(visit))
        return Response.json({ error: 'unauthenticated' }, { status: 401 });
      if (identity.reason === 'signed-out')
        return context.redirect(ownUrl(visit, '/auth/signed-out', returnTo));
      if (visit.isBrowser && !wayOf(visit)?.keepsHeading)
        return context.redirect(`${ownUrl(visit, '/auth/sign-in', returnTo)}&${FOR_HEADING}`);
      return redirectToSignIn(context, returnTo);
  }
}

export async function redirectToSignIn(context: APIContext, returnTo: string): Promise<Response> {
  const visit = visitOf(context);
  try {
    const step = await wayOf(visit)?.way.begin(visit, returnTo);
    if (step?.status === 'go') return context.redirect(step.url);
    return step?.status === 'ask' && context.routePattern === '/auth/sign-in'
      ? await showNotice(context, { kind: step.notice, returnTo })
      : context.redirect(ownUrl(visit, '/auth/sign-in', returnTo));
  } catch (error) {
    return explainOutage(context, providerFault(visit, error).error, returnTo);
  }
}

async function explainOutage(context: APIContext, error: AuthError, returnTo: string): Promise<Response> {
  const response = await explain(context, { kind: outageKind(error), returnTo });
  response.headers.set(
    'retry-after',
    String(Math.ceil(Math.min(error.retryAfterSeconds ?? RETRY_AFTER_SECONDS, 3600))),
  );
  return response;
}

async function explain(context: APIContext, notice: Notice): Promise<Response> {
  if (visitOf(context).isNavigation) return showNotice(context, notice);
  return Response.json({ error: notice.kind }, { status: NOTICES[notice.kind].status });
}

function outageKind(error: AuthError): Notice['kind'] {
  if (error instanceof ClientRefused) return 'client-refused';
  if (error instanceof HeldBack && error.status === 429) return 'too-many-attempts';
  return error.code === 'ERR_PROVIDER_UNAVAILABLE' ? 'unavailable' : 'token-rejected';
}

function reasonOf(identity: Identity): string {
  if (identity.status === 'known') return 'missing-role';
  return identity.status === 'unavailable' ? outageKind(identity.error) : identity.reason;
}
