import * as auth from './lib/auth.ts';
import { MAX_COOKIE_BYTES, mustStaySignedOut, readCookie } from './request/cookies.ts';
import type { Identity } from './request/identity.ts';
import { verifyBearer } from './lib/bearer.ts';
import { bearerOf } from './request/bearer.ts';
import { isForAgents, mayHave, needsReader, resolveResource, type Resource } from './request/resource.ts';
import { visitOf, type Visit } from './request/visit.ts';
import { AuthError } from './sdk/errors.ts';
import { asGate, serve, turnAway } from './serving/serve.ts';
import { cookieWays } from './ways/running.ts';

/** The gate. It runs before the site's own middleware, and again after it in case that rewrote the request. */
export const onRequest = asGate(async (context, next) => {
  const visit = visitOf(context);
  const resource = await resolveResource(context, visit);
  const identity = await identify(visit, resource);
  // 4. Serve, or else redirect or explain.
  return mayHave(visit, resource) ? serve(context, next, resource) : turnAway(context, identity, resource);
});

export async function identify(visit: Visit, resource: Resource): Promise<Identity> {
  // 1. Public? Then a valid cookie still tells us who is reading, but the provider is left alone.
  const mayAskProvider = needsReader(resource);
  // 2. Verify.
  const bearer = (isForAgents(visit, resource) || resource.kind === 'missing') && bearerOf(visit);
  visit.identity ??= auth.bypassIdentity() ?? (await (bearer ? verifyBearer(visit, bearer) : verify(visit)));
  // 3. Refresh.
  if ('user' in visit.identity && visit.identity.isDue)
    visit.identity = await auth.recheck(visit, visit.identity);
  if (mayAskProvider && visit.identity.status === 'stranger' && visit.identity.mayRefresh)
    visit.identity = await auth.refresh(visit);
  return visit.identity;
}

export async function verify(visit: Visit): Promise<Identity> {
  if (mustStaySignedOut(visit)) return { status: 'stranger', reason: 'signed-out' };
  const byCookie = await verifyCookie(visit);
  return 'user' in byCookie ? byCookie : ((await auth.verifyHeader(visit)) ?? byCookie);
}

async function verifyCookie(visit: Visit): Promise<Identity> {
  const token = readCookie(visit, 'token');
  if (!token) return { status: 'stranger', reason: 'no-session', mayRefresh: true };
  try {
    return await auth.verifyToken(token, token.length > MAX_COOKIE_BYTES ? [] : cookieWays(visit));
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    if (error.code === 'ERR_PROVIDER_UNAVAILABLE') return { status: 'unavailable', error };
    // A key that may be new is no proof of forgery: another replica can meet a rotation first.
    if (error.code === 'ERR_TOKEN_EXPIRED' || error.keyMayBeNew)
      return { status: 'stranger', reason: 'no-session', mayRefresh: true };
    auth.clearTokenCookie(visit);
    return { status: 'stranger', reason: 'invalid-token' };
  }
}
