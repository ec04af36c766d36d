import { z } from 'zod';
import { nowInSeconds } from '../../sessions/session.ts';
import { settings } from '../../site/settings.ts';
import { oauthError, readPost } from './replies.ts';

const MAX_BODY_BYTES = 16 * 1024;
/** A client's id holds its name and addresses, and must fit in the address that a reader comes back to after sign-in. */
const MAX_CLIENT_BYTES = 700;
const MAX_NAME_LENGTH = 80;
const CLIENT_SECONDS = 10 * 365 * 86_400;

/** Of claude.ai, Cursor, VS Code and ChatGPT. A last `*` stands for one part of a path. */
const KNOWN_REDIRECTS = [
  'https://claude.ai/api/mcp/auth_callback',
  'https://claude.com/api/mcp/auth_callback',
  'cursor://anysphere.cursor-mcp/oauth/callback',
  'https://www.cursor.com/agents/mcp/oauth/callback',
  'https://vscode.dev/redirect',
  'https://insiders.vscode.dev/redirect',
  'https://chatgpt.com/connector/oauth/*',
  'https://chatgpt.com/connector_platform_oauth_redirect',
];
const LOOPBACK = /^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\]))(?::\d+)?(?=[/?]|$)/;
const REGISTRATION = z.object({
  redirect_uris: z.array(z.string()).min(1),
  client_name: z.string().nullish(),
});

/** Sealed under the purpose `agent-client`, this is the client's id. */
export interface Client {
  name: string;
  redirects: string[];
}

/** Dynamic registration, RFC 7591. Nothing is stored, and an id lets nobody in. */
export async function answerRegistration(request: Request): Promise<Response> {
  const post = await readPost(request, MAX_BODY_BYTES);
  if (post instanceof Response) return post;
  const { data } = REGISTRATION.safeParse(await new Response(post.body).json().catch(() => undefined));
  if (!data) return oauthError(400, 'invalid_client_metadata', 'Send JSON with a list of redirect_uris.');
  const redirects = data.redirect_uris.filter(isAllowed);
  if (redirects.length === 0)
    return oauthError(
      400,
      'invalid_redirect_uri',
      'This site sends readers back only to loopback, to the clients that it knows, and to its MCP_REDIRECT_URIS.',
    );
  // Invisible characters could reorder the consent page's words.
  const name = [...(data.client_name ?? '').replace(/[\p{C}\s]+/gu, ' ').trim()]
    .slice(0, MAX_NAME_LENGTH)
    .join('');
  const client: Client = { name: name || 'An unnamed agent', redirects };
  if (Buffer.byteLength(JSON.stringify(client)) > MAX_CLIENT_BYTES)
    return oauthError(
      400,
      'invalid_client_metadata',
      `The name and the redirect addresses come to more than ${MAX_CLIENT_BYTES} bytes.`,
    );
  const registered = {
    client_id: await post.seal.close('agent-client', client, nowInSeconds() + CLIENT_SECONDS),
    client_name: client.name,
    redirect_uris: redirects,
    grant_types: ['authorization_code', 'refresh_token'],
    response_types: ['code'],
    token_endpoint_auth_method: 'none',
  };
  return Response.json(registered, { status: 201 });
}

/** A program on the reader's own machine takes whichever port is free, so there the port does not count. */
export function maySendTo({ redirects }: Client, address: string): boolean {
  const portless = (each: string): string => each.replace(LOOPBACK, '$1');
  return isAllowed(address) && redirects.some((each) => portless(each) === portless(address));
}

/** A client that may be sent a code may also call from its own pages. */
export function isClientsOrigin(origin: string): boolean {
  const known = [...KNOWN_REDIRECTS, ...settings().agentRedirects].map((each) => URL.parse(each)?.origin);
  return origin !== 'null' && (LOOPBACK.test(origin) || known.includes(origin));
}

function isAllowed(address: string): boolean {
  if (!URL.canParse(address) || /[#\s\\]/.test(address)) return false;
  const matches = (known: string): boolean =>
    known.endsWith('/*')
      ? address.startsWith(known.slice(0, -1)) && /^[\w-]+$/.test(address.slice(known.length - 1))
      : address === known;
  return LOOPBACK.test(address) || [...KNOWN_REDIRECTS, ...settings().agentRedirects].some(matches);
}
