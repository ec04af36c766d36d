import type { APIContext, MiddlewareNext } from 'astro';
import { deliver } from './serve.ts';
import { finishResponse } from './delivery/headers.ts';
import * as auth from './lib/auth.ts';
import { mustStaySignedOut, readCookie } from './request/cookies.ts';
import type { Identity } from './request/identity.ts';
import { log } from './site/log.ts';
import { refuse } from './notices/refusals.ts';
import { resolveResource, type Resource } from './request/resource.ts';
import { visitOf, type Visit } from './request/visit.ts';
import { AuthError } from './sdk/errors.ts';

/** The gate. It runs before the site's own middleware, and again after it in case that rewrote the request. */
export async function onRequest(context: APIContext, next: MiddlewareNext): Promise<Response> {
  const visit = visitOf(context);
  if (visit.hasPassed(context)) return next();
  const resource = await resolveResource(context, visit);
  if (visit.atBuild) return deliver(context, next, resource);

  const refused = await decide(visit, resource);
  // 4. Serve, or else redirect or explain.
  if (!refused) return finishResponse(await deliver(context, next, resource), visit);
  if (resource.kind === 'error-page' && visit.passed)
    return finishResponse(new Response('No such page.\n'), visit);
  return finishResponse(await refuse(context, refused), visit);
}

/** Who is being refused, or `undefined` if this reader may have the resource. */
export async function decide(visit: Visit, resource: Resource): Promise<Identity | undefined> {
  if (visit.atBuild) return undefined;
  // 1. Public? Then a valid cookie still tells us who is reading, but the provider is left alone.
  const needsReader =
    !resource.audiences.includes('public') || (resource.kind === 'own' && resource.wantsReader);
  // 2. Verify.
  let identity = (visit.identity ??= auth.bypassIdentity() ?? (await verify(visit)));
  // 3. Refresh.
  if (needsReader && identity.status === 'stranger' && identity.mayRefresh)
    identity = visit.identity = await refresh(visit);
  visit.user = identity.status === 'known' ? identity.user : null;
  return visit.may(resource.audiences) ? undefined : identity;
}

export async function verify(visit: Visit): Promise<Identity> {
  if (mustStaySignedOut(visit)) return { status: 'stranger', reason: 'signed-out' };
  const token = readCookie(visit, 'token');
  if (!token) return { status: 'stranger', reason: 'no-session', mayRefresh: true };
  try {
    return auth.admit(await auth.jwtVerifier.verify(token));
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    if (error.code === 'ERR_PROVIDER_UNAVAILABLE') return { status: 'unavailable', error };
    // A key that may be new is no proof of forgery: another replica can meet a rotation first.
    if (error.code === 'ERR_TOKEN_EXPIRED' || error.keyMayBeNew) {
      return { status: 'stranger', reason: 'no-session', mayRefresh: true };
    }
    auth.clearTokenCookie(visit);
    return { status: 'stranger', reason: 'invalid-token' };
  }
}

async function refresh(visit: Visit): Promise<Identity> {
  try {
    const session = await auth.refreshToken(visit);
    if (!session) return { status: 'stranger', reason: 'no-session' };
    auth.setTokenCookie(visit, session);
    const identity = auth.admit(session.payload);
    log({ event: 'sign-in', reader: identity.user, path: visit.url.pathname, reason: 'silent' });
    return identity;
  } catch (error) {
    return auth.providerFault(visit, error);
  }
}
