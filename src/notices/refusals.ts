import type { APIContext } from 'astro';
import type { AuthError } from '../sdk/errors.ts';
import { bearerOf } from '../request/bearer.ts';
import { ownUrl, safeReturnTo, signInUrl } from '../request/addresses.ts';
import { SignInRefused } from '../protocols/oidc/client.ts';
import { ClientRefused } from '../protocols/oidc/token-endpoint.ts';
import { providerFault } from '../lib/auth.ts';
import type { Identity } from '../request/identity.ts';
import { log } from '../site/log.ts';
import { NOTICES, showNotice, type Notice } from './notices.ts';
import { HeldBack } from '../sessions/guard.ts';
import { visitOf } from '../request/visit.ts';
import { wayOf, type Running } from '../ways/running.ts';

/** Asks the sign-in route for the page that adds the address's `#heading`, which no server is sent. */
export const FOR_HEADING = 'heading';
/** The longest pause between our own calls to a failing provider. */
const RETRY_AFTER_SECONDS = 5;

/** The answer to someone who may not have what they asked for. It says nothing of what that was. */
export async function refuse(context: APIContext, identity: Identity, wanted?: string): Promise<Response> {
  const visit = visitOf(context);
  const returnTo = wanted ?? safeReturnTo(visit.url.pathname + visit.url.search);
  const own = wayOf(visit);
  const user = 'user' in identity ? identity.user : null;
  log({
    event: 'refusal',
    reader: user,
    client: visit.agent,
    isPrefetch: visit.isPrefetch,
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
      if (own?.header) return showNotice(context, { kind: 'proxy', returnTo });
      if (visit.isBrowser && own?.way.loginUrl && !own.keepsHeading)
        return context.redirect(`${signInUrl(visit, returnTo, own.kind)}&${FOR_HEADING}`);
      return redirectToSignIn(context, own, returnTo);
  }
}

/** To the way's provider, or else to our own page. With no way, that page offers the choice. */
export async function redirectToSignIn(
  context: APIContext,
  own: Running | undefined,
  returnTo: string,
): Promise<Response> {
  const visit = visitOf(context);
  try {
    return context.redirect(
      (await own?.way.loginUrl?.(visit, returnTo)) ?? signInUrl(visit, returnTo, own?.kind),
    );
  } catch (error) {
    if (!(error instanceof SignInRefused))
      return explainOutage(context, providerFault(visit, error).error, returnTo);
    log({
      event: 'refusal',
      method: own?.kind,
      path: visit.url.pathname,
      reason: `refused: ${error.message}`,
    });
    // The address may hold a token that went astray.
    return showNotice(context, {
      kind: 'refused',
      detail: error.message,
      returnTo: returnTo.replace(/[?#].*/, ''),
    });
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
