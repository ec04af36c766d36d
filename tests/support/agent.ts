// An agent's side of sign-in and MCP, by hand, so that tests can get each step wrong.
import { createHash } from 'node:crypto';
import { SAMPLE_PASSWORD } from '../../demo/accounts.ts';
import { postForm } from './http.ts';

/** Nothing is ever sent there. */
export const REDIRECT = 'http://127.0.0.1:1/back';
export const VERIFIER = 'sample-verifier-'.repeat(3);
export const bearer = (token, headers = {}) => ({
  headers: { authorization: `Bearer ${token}`, ...headers },
});
export const postJson = (value, headers = {}) => ({
  method: 'POST',
  body: JSON.stringify(value),
  headers: { 'content-type': 'application/json', accept: 'application/json, text/event-stream', ...headers },
});

export async function register({ get, base = '' }, metadata = {}) {
  const reply = await get(
    `${base}/auth/agent/register`,
    postJson({ client_name: 'Sample agent', redirect_uris: [REDIRECT], ...metadata }),
  );
  return { status: reply.status, ...JSON.parse(reply.text) };
}

export function consentUrl({ url, base = '' }, client_id, changes = {}) {
  const code_challenge = createHash('sha256').update(VERIFIER).digest('base64url');
  const query = {
    client_id,
    redirect_uri: REDIRECT,
    response_type: 'code',
    state: 'sample state',
    code_challenge,
    code_challenge_method: 'S256',
    ...changes,
  };
  return `${url}${base}/auth/agent?${new URLSearchParams(query)}`;
}

/** Answers the consent page as a reader, and returns the query that the agent gets back. */
export async function consent(stack, name, clientId, answer = 'allow', { jar } = {}) {
  jar ??= (await stack.enter(name)).jar;
  let reply = await jar.send(consentUrl(stack, clientId), postForm({ answer }, { origin: stack.url }));
  for (let hops = 0; !reply.headers.location?.startsWith(REDIRECT); hops++) {
    if (hops > 12 || reply.status >= 400)
      throw new Error(`Consent ended with ${reply.status} at ${reply.url}`);
    const form = stack.signInAt?.(reply, name) ?? [
      reply.url,
      postForm({ email: `${name}@example.com`, password: SAMPLE_PASSWORD }),
    ];
    reply = await (reply.headers.location
      ? jar.send(new URL(reply.headers.location, reply.url).href)
      : jar.send(...form));
  }
  return Object.fromEntries(new URL(reply.headers.location).searchParams);
}

export async function askForTokens({ get, base = '' }, fields) {
  const reply = await get(`${base}/auth/agent/token`, postForm(fields));
  return { status: reply.status, ...JSON.parse(reply.text) };
}

export const redeem = (stack, client_id, code, changes = {}) =>
  askForTokens(stack, {
    grant_type: 'authorization_code',
    client_id,
    code,
    code_verifier: VERIFIER,
    redirect_uri: REDIRECT,
    ...changes,
  });

export async function connect(stack, name) {
  const { client_id } = await register(stack);
  const tokens = await redeem(stack, client_id, (await consent(stack, name, client_id)).code);
  const refresh = (refresh_token = tokens.refresh_token) =>
    askForTokens(stack, { grant_type: 'refresh_token', client_id, refresh_token });
  return { ...tokens, client_id, refresh };
}

/** The whole reply, with the tool's `result` if there is one. */
export async function callTool({ get, base = '' }, token, name, args) {
  const message = { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: args } };
  const reply = await get(`${base}/mcp`, postJson(message, bearer(token).headers));
  return { ...reply, result: JSON.parse(/\{.*\}/s.exec(reply.text)?.[0] ?? '{}').result };
}
