import { settings } from '../site/settings.ts';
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

const fileResponses = new WeakSet<Response>();

/** Says that this response's `Cache-Control` was chosen from its file's audience. */
export function markAsFile(response: Response): Response {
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
  const mayBeKept = isFile && !headers.get('content-type')?.startsWith('text/html');
  if (!isPublicFile) headers.set('cache-control', mayBeKept ? 'private, no-cache' : 'private, no-store');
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

/** The headers of `Response.redirect()` and of a `fetch()` result cannot be changed. */
function writable(response: Response): Response {
  try {
    response.headers.delete('expires');
    return response;
  } catch {
    return new Response(response.body, response);
  }
}
