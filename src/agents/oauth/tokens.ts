import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { digest } from '../../cache/store.ts';
import { admit } from '../../lib/admit.ts';
import { providerFault, refreshToken } from '../../lib/auth.ts';
import { waysFor, type AgentAccess } from '../../lib/bearer.ts';
import { claimsForAgent } from '../../sessions/profile.ts';
import { nowInSeconds } from '../../sessions/session.ts';
import { Visit } from '../../request/visit.ts';
import { TOKEN_PREFIX } from '../../protocols/agent-seal.ts';
import type { Seal } from '../../protocols/seal.ts';
import { ClientRefused } from '../../protocols/oidc/token-endpoint.ts';
import { log } from '../../site/log.ts';
import { settings } from '../../site/settings.ts';
import { CODE_SECONDS, type Code } from './codes.ts';
import { isOurResource } from './metadata.ts';
import { cookiesAfter } from './own-session.ts';
import { oauthError, readPost } from './replies.ts';

const MAX_BODY_BYTES = 32 * 1024;
const LONGEST_ACCESS_SECONDS = 15 * 60;
/** Only signed-in readers can make codes. */
const usedCodes = new LRUCache<string, true>({ max: 50_000, ttl: 2 * CODE_SECONDS * 1000 });

/** Sealed under the purpose `agent-refresh`. */
interface Refresh extends Pick<Code, 'clientKey' | 'client' | 'cookies' | 'reader' | 'way'> {
  endsAt: number;
}

export async function answerToken(request: Request, visit: Visit): Promise<Response> {
  const post = await readPost(request, MAX_BODY_BYTES);
  if (post instanceof Response) return post;
  const form = new URLSearchParams(post.body);
  const type = form.get('grant_type');
  if (type !== 'authorization_code' && type !== 'refresh_token')
    return oauthError(
      400,
      'unsupported_grant_type',
      'Send a form whose grant_type is authorization_code or refresh_token.',
    );
  if (!isOurResource(visit, form.get('resource')))
    return oauthError(400, 'invalid_target', 'That resource is not this site.');
  // On this answer, and on no other, clients register again.
  if (!(await post.seal.open('agent-client', form.get('client_id') ?? '')))
    return oauthError(401, 'invalid_client', 'This site does not know that client id. Register again.');
  const isRefresh = type === 'refresh_token';
  const held = isRefresh
    ? await post.seal.open<Refresh>('agent-refresh', form.get('refresh_token') ?? '')
    : await takeCode(form, post.seal);
  if (held?.clientKey !== digest(form.get('client_id') ?? ''))
    return oauthError(
      400,
      'invalid_grant',
      'It has run out or been used, or goes with another client, address or verifier.',
    );
  try {
    return await issue(held, visit, post.seal, isRefresh);
  } catch (error) {
    const fault = providerFault(visit, error).error;
    if (fault instanceof ClientRefused)
      return oauthError(500, 'server_error', `${fault.message}. Whoever runs this site must correct them.`);
    return oauthError(
      503,
      'temporarily_unavailable',
      `The sign-in service is not answering. ${isRefresh ? 'Keep your token, and try again' : 'Connect again'} in a moment.`,
    );
  }
}

async function takeCode(form: URLSearchParams, seal: Seal): Promise<Refresh | undefined> {
  const code = await seal.open<Code>('agent-code', form.get('code') ?? '');
  if (!code || usedCodes.has(code.id)) return undefined;
  usedCodes.set(code.id, true);
  const { clientKey, client, cookies, reader, way, challenge, redirect } = code;
  const proof = createHash('sha256')
    .update(form.get('code_verifier') ?? '')
    .digest('base64url');
  if (proof !== challenge || (form.get('redirect_uri') ?? redirect) !== redirect) return undefined;
  return {
    clientKey,
    client,
    cookies,
    reader,
    way,
    endsAt: nowInSeconds() + (waysFor(code)[0]?.longestLifeSeconds ?? 0),
  };
}

/** The provider is asked just as for a browser, with the agent's cookies in place of the browser's. */
async function issue(held: Refresh, visit: Visit, seal: Seal, isRefresh: boolean): Promise<Response> {
  const headers = {
    get: (name: string): string | null => (name === 'cookie' ? held.cookies : visit.headers.get(name)),
  };
  const asAgent = new Visit({ url: visit.url.href, method: 'GET', headers }, visit.peerAddress);
  asAgent.agent = held.client;
  const [own, session] = (await refreshToken(asAgent, waysFor(held), isRefresh)) ?? [];
  // The provider's cookie may be another account's than the one that the consent page named.
  const identity = own && session?.payload.sub === held.reader ? admit(own, session.payload) : undefined;
  const entry = { reader: identity?.user, client: held.client, path: visit.url.pathname };
  if (!session || identity?.status !== 'known') {
    log({
      ...entry,
      event: 'refusal',
      reason: identity?.status === 'turned-away' ? identity.reason : 'no-session',
    });
    return oauthError(400, 'invalid_grant', 'This reader has to sign in again.');
  }
  log({ ...entry, event: 'sign-in', reason: isRefresh ? 'agent-refresh' : 'agent' });
  const now = nowInSeconds();
  const lives = [
    LONGEST_ACCESS_SECONDS,
    settings().recheckSeconds ?? Infinity,
    session.maxAgeSeconds,
    (session.freshUntil ?? Infinity) - now,
    held.endsAt - now,
  ];
  const life = Math.max(1, Math.floor(Math.min(...lives)));
  // A password's own seal is what ends its agents when it changes.
  const proof = own?.hasNoAccounts ? { token: session.token } : { claims: claimsForAgent(session.payload) };
  const access: AgentAccess = { ...proof, client: held.client, way: own?.kind };
  return Response.json({
    token_type: 'Bearer',
    access_token: TOKEN_PREFIX + (await seal.close('agent-access', access, now + life, { isZipped: true })),
    expires_in: life,
    refresh_token: await seal.close(
      'agent-refresh',
      { ...held, way: own?.kind, cookies: cookiesAfter(held.cookies, session) },
      held.endsAt,
      { isZipped: true },
    ),
  });
}
