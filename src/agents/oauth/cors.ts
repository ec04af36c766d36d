import type { Visit } from '../../request/visit.ts';
import { isClientsOrigin } from './clients.ts';

/** Lets a known client call from a browser. Cookies are never allowed, and none of these addresses reads one. */
export async function withCors(
  { method, headers }: Visit,
  answer: () => Response | Promise<Response>,
): Promise<Response> {
  const origin = headers.get('origin');
  if (!origin || !isClientsOrigin(origin)) return answer();
  const response =
    method === 'OPTIONS'
      ? new Response(null, {
          status: 204,
          headers: {
            'access-control-allow-methods': 'GET, POST, DELETE',
            'access-control-allow-headers': headers.get('access-control-request-headers') ?? 'authorization',
            'access-control-max-age': '7200',
          },
        })
      : await answer();
  response.headers.set('access-control-allow-origin', origin);
  response.headers.set('access-control-expose-headers', 'www-authenticate, retry-after');
  response.headers.append('vary', 'Origin');
  return response;
}
