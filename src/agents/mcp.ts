import { NEEDS_A_SECRET } from '../ways/choose.ts';
import { sealForAgents } from '../lib/bearer.ts';
import { siteOrigin } from '../request/addresses.ts';
import { bearerOf } from '../request/bearer.ts';
import { readBody, tooLarge } from '../request/body.ts';
import type { Visit } from '../request/visit.ts';
import { log } from '../site/log.ts';
import { FOR_AGENTS, type Gate } from './gate.ts';
import { isClientsOrigin } from './oauth/clients.ts';
import { resourceMetadataUrl } from './oauth/metadata.ts';
import { oauthError } from './oauth/replies.ts';

/** Far above any call of our two tools. */
const MAX_BODY_BYTES = 64 * 1024;

/** `/mcp` takes a bearer token and never a cookie, so no page can call it in a reader's name. */
export async function answerMcp(request: Request, visit: Visit, gate: Gate): Promise<Response> {
  if (!sealForAgents()) return oauthError(503, 'temporarily_unavailable', NEEDS_A_SECRET);
  const origin = visit.headers.get('origin');
  if (origin !== null && origin !== siteOrigin(visit) && !isClientsOrigin(origin))
    return oauthError(
      403,
      'access_denied',
      'Pages of other sites may not call this, unless they are in MCP_REDIRECT_URIS.',
    );
  const identity = bearerOf(visit) ? await gate.identify(visit, FOR_AGENTS) : undefined;
  if (identity?.status === 'unavailable')
    return oauthError(503, 'temporarily_unavailable', 'The sign-in service is not answering.');
  if (identity?.status === 'turned-away') {
    log({
      event: 'refusal',
      reader: identity.user,
      client: visit.agent,
      path: visit.url.pathname,
      reason: identity.reason,
    });
    return oauthError(403, 'access_denied', 'This account is not allowed here.');
  }
  if (identity?.status !== 'known') {
    const response = oauthError(
      401,
      'invalid_token',
      'Sign in first. The WWW-Authenticate header says where.',
    );
    const error = visit.headers.get('authorization') ? ', error="invalid_token"' : '';
    response.headers.set(
      'www-authenticate',
      `Bearer resource_metadata="${resourceMetadataUrl(visit)}"${error}`,
    );
    return response;
  }
  const body = await readBody(request, MAX_BODY_BYTES);
  if (body === undefined) return tooLarge(MAX_BODY_BYTES);
  const { method, headers, url, signal } = request;
  // The SDK costs tens of megabytes, which a site that no agent calls is spared.
  const { callTools } = await import('./tools.ts');
  return callTools(new Request(url, { method, headers, signal, ...(method === 'POST' && { body }) }), {
    visit,
    gate,
  });
}
