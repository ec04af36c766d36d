import { NEEDS_A_SECRET } from '../../ways/choose.ts';
import { sealForAgents } from '../../lib/bearer.ts';
import { readBody, tooLarge } from '../../request/body.ts';
import type { Seal } from '../../protocols/seal.ts';

export function oauthError(status: number, error: string, description: string): Response {
  return Response.json(
    { error, error_description: description },
    { status, headers: status === 503 ? { 'retry-after': '5' } : {} },
  );
}

/** The body of a POST to one of our OAuth endpoints, or the refusal of it. */
export async function readPost(
  request: Request,
  maxBytes: number,
): Promise<{ body: string; seal: Seal } | Response> {
  const seal = sealForAgents();
  if (!seal) return oauthError(503, 'temporarily_unavailable', NEEDS_A_SECRET);
  if (request.method !== 'POST')
    return new Response('Send a POST.\n', { status: 405, headers: { allow: 'POST' } });
  const body = await readBody(request, maxBytes);
  return body === undefined ? tooLarge(maxBytes) : { body, seal };
}
