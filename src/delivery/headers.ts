import { RULES_PATH } from '../prefetch/rules.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import type { Visit } from '../request/visit.ts';

/** A site that sets one of these itself keeps its own. */
const SECURITY_HEADERS = Object.entries({
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'SAMEORIGIN',
  'content-security-policy': "frame-ancestors 'self'",
  'referrer-policy': 'strict-origin-when-cross-origin',
});
/** CDNs obey these ahead of `Cache-Control`. */
const CDN_HEADERS = [
  'cdn-cache-control',
  'cloudflare-cdn-cache-control',
  'surrogate-control',
  'x-accel-expires',
];

/** As long as a provider's cookie goes unchecked. */
const LONGEST_REUSE_SECONDS = 15 * 60;

const fileResponses = new WeakSet<Response>();
const pictures = new WeakSet<Response>();

/** Says that this response's `Cache-Control` was chosen from its file's audience. */
export function markAsFile(response: Response, { type = '', isAlwaysAskedFor = false } = {}): Response {
  if (/^(image|font)\//.test(type) && !isAlwaysAskedFor) pictures.add(response);
  fileResponses.add(response);
  return response;
}

/** Adds our cookies and the security headers, and keeps shared caches off all but public files. */
export function finishResponse(original: Response, visit: Visit): Response {
  const response = writable(original);
  const { headers } = response;
  for (const line of visit.setCookies.splice(0)) headers.append('set-cookie', line);
  const isFile = fileResponses.has(original);
  const isPublicFile =
    isFile && headers.get('cache-control')?.startsWith('public') && !headers.has('set-cookie');
  // `no-store` is what keeps Back from showing a page after sign-out.
  const isPage = headers.get('content-type')?.startsWith('text/html');
  const seconds = pictures.has(original) && !headers.has('set-cookie') ? reuseSeconds(visit) : 0;
  const keeping = seconds > 0 ? `max-age=${seconds}` : isFile && !isPage ? 'no-cache' : 'no-store';
  if (!isPublicFile) headers.set('cache-control', `private, ${keeping}`);
  const rules = `"${site.base}${RULES_PATH}"`;
  if (isPage && site.prefetches && !headers.get('speculation-rules')?.includes(rules))
    headers.append('speculation-rules', rules);
  if (!isPublicFile) for (const name of CDN_HEADERS) headers.delete(name);
  if (!isPublicFile && !/\bcookie\b/i.test(headers.get('vary') ?? '')) headers.append('vary', 'Cookie');
  // RFC 9110 asks every 401 for a challenge. Browsers ignore a scheme that they do not know.
  if (response.status === 401 && !headers.has('www-authenticate')) headers.set('www-authenticate', 'Cookie');
  for (const [name, value] of SECURITY_HEADERS) if (!headers.has(name)) headers.set(name, value);
  if (settings().siteUrl?.startsWith('https:') && !headers.has('strict-transport-security')) {
    headers.set('strict-transport-security', 'max-age=31536000');
  }
  if (headers.get('content-type') === 'text/html') headers.set('content-type', 'text/html; charset=utf-8');

  return response;
}

/**
 * How long a browser may show a private picture or font again without asking. `Vary: Cookie` is what ties it to its
 * reader, so that takes our cookie. One that is opened or downloaded is an attachment.
 */
function reuseSeconds({ identity, agent, headers }: Visit): number {
  if (
    identity?.status !== 'known' ||
    agent !== undefined ||
    !/^(image|font)$/.test(headers.get('sec-fetch-dest') ?? 'image')
  )
    return 0;
  return Math.floor(Math.min(LONGEST_REUSE_SECONDS, (identity.trustedUntil ?? 0) - Date.now() / 1000));
}

/** The headers of `Response.redirect()` and of a `fetch()` result cannot be changed. */
function writable(response: Response): Response {
  try {
    response.headers.delete('expires');
    return response;
  } catch {
    return new Response(response.body, response);
  }
}
