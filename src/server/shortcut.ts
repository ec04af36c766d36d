import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { writePieces } from './response.ts';
import { acceptsGzip } from '../delivery/compression.ts';
import { logPageView } from '../request/page-views.ts';
import { finishResponse } from '../delivery/headers.ts';
import { findPage, pageAt, type CachedPage } from '../cache/page-store.ts';
import { CACHE_STATUS } from '../cache/store.ts';
import { settings } from '../site/settings.ts';
import { mayHave } from '../request/resource.ts';
import { prefersMarkdown } from '../request/accept.ts';
import { bearerOf } from '../request/bearer.ts';
import { site } from '../site/site.ts';
import { Visit } from '../request/visit.ts';
import { verify } from '../middleware.ts';

const finishedHeaders = new WeakMap<CachedPage['headers'], OutgoingHttpHeaders>();

/**
 * Sends a cached page without Astro, whose routing costs more than all the rest. It takes the gate's own steps and
 * can only say yes: anything but a plain yes goes the long way. A site with middleware of its own never uses it.
 */
export async function sendCachedPage(incoming: IncomingMessage, outgoing: ServerResponse): Promise<boolean> {
  const { method, url: target = '' } = incoming;
  const [path = ''] = target.split('?', 1);
  const address = settings().siteUrl + path;
  // Only an address that Astro has already resolved to a docs page, spelt in just the same way.
  const page = method === 'GET' ? pageAt(address) : undefined;
  if (!page || 'if-match' in incoming.headers || 'if-none-match' in incoming.headers) return false;

  const headers = { get: (name: string): string | null => incoming.headers[name]?.toString() ?? null };
  if (!acceptsGzip(headers) || (site.agents && (bearerOf({ headers }) || prefersMarkdown(headers))))
    return false;
  const visit = new Visit({ url: address, method: 'GET', headers });
  visit.identity = await verify(visit);
  const isDue = 'user' in visit.identity && visit.identity.isDue;
  if (isDue || !mayHave(visit, { kind: 'page', audiences: [page.audience] }) || visit.setCookies.length > 0)
    return false;

  const cached = findPage(address, page, visit.user);
  if (!cached || (cached.showsAddress && target !== path)) return false;
  writePieces(outgoing, 200, headersOf(cached, visit), cached.pieces);
  logPageView(visit, 200);
  return true;
}

function headersOf(cached: CachedPage, visit: Visit): OutgoingHttpHeaders {
  let headers = finishedHeaders.get(cached.headers);
  if (!headers) {
    const response = finishResponse(new Response(null, { headers: cached.headers }), visit);
    response.headers.set(CACHE_STATUS, 'Gatehouse; hit');
    response.headers.append('vary', 'Accept-Encoding');
    finishedHeaders.set(cached.headers, (headers = Object.fromEntries(response.headers)));
  }
  return headers;
}
