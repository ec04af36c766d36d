// What real clients send and keep, and what odd providers answer.
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import {
  askForTokens,
  bearer,
  connect,
  consent,
  consentUrl,
  postJson,
  redeem,
  register,
} from '../support/agent.ts';
import { gatehouseJson } from '../support/command.ts';
import { postForm, request } from '../support/http.ts';
import { gitHubStack, passwordStack } from '../support/other-stacks.ts';
import { answering, editing } from '../support/proxies.ts';
import { distOf, startSite } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';

const dist = distOf('customers');

async function setUp(startStack = oidcStack, options = {}) {
  const stack = await startStack(dist, options);
  onTestFinished(stack.close);
  return stack;
}

test("known clients' origins pass, with CORS, and no others", async () => {
  const stack = await setUp(passwordStack, { env: { MCP_REDIRECT_URIS: 'https://agent.example.com/back' } });
  const { access_token } = await connect(stack, 'reader');
  const ping = (headers) => stack.get('/mcp', postJson({ jsonrpc: '2.0', id: 1, method: 'ping' }, headers));
  const seen = ({ status, headers }) => [
    status,
    headers['access-control-allow-origin'],
    headers['access-control-allow-credentials'],
  ];
  for (const origin of [
    'https://claude.ai',
    'https://chatgpt.com',
    'https://agent.example.com',
    'http://localhost:6274',
  ]) {
    expect(seen(await ping(bearer(access_token, { origin }).headers))).toEqual([200, origin, undefined]);
    expect(seen(await ping({ origin }))).toEqual([401, origin, undefined]);
    for (const path of [
      '/mcp',
      '/auth/agent/token',
      '/auth/agent/register',
      '/.well-known/oauth-authorization-server',
    ])
      expect(seen(await stack.get(path, { method: 'OPTIONS', headers: { origin } }))).toEqual([
        204,
        origin,
        undefined,
      ]);
    expect(
      seen(await stack.get('/keys.md', { cookie: await stack.signIn('reader'), headers: { origin } })),
    ).toEqual([200, undefined, undefined]);
  }
  for (const origin of [
    'null',
    'https://claude.ai.elsewhere.test',
    'http://claude.ai',
    'http://localhost.elsewhere.test',
  ])
    expect(seen(await ping(bearer(access_token, { origin }).headers))).toEqual([403, undefined, undefined]);
});

test('after a new secret, an agent is told to register again', async () => {
  const stack = await setUp(passwordStack);
  const { client_id, refresh_token } = await connect(stack, 'reader');
  const site = await startSite(dist, {
    ...stack.settings,
    COOKIE_SECRET: 'another-sample-secret-of-32-bytes',
  });
  onTestFinished(() => site.stop());
  const get = (path, options) => request(site.url + path, options);
  expect(
    await askForTokens({ get }, { grant_type: 'refresh_token', client_id, refresh_token }),
  ).toMatchObject({ status: 401, error: 'invalid_client' });
});

test.each([
  ['a password', passwordStack],
  ['OpenID Connect', oidcStack],
  ['GitHub', gitHubStack],
  ['Better Auth', betterAuthStack],
])("with %s, a client's id and both tokens fit in one of Windows' credentials", async (_, startStack) => {
  const agent = await connect(await setUp(startStack), 'hr');
  for (const { access_token, refresh_token } of [agent, await agent.refresh()])
    expect((agent.client_id + access_token + refresh_token).length).toBeLessThan(2000);
});

test("a provider's long refresh token is held once, and not in the access token", async () => {
  const stack = await setUp();
  const long = Buffer.from(crypto.getRandomValues(new Uint8Array(600))).toString('base64url');
  stack.provider.proxy.break(
    editing((tokens) => ({ ...tokens, refresh_token: long })),
    /^\/token/,
  );
  const { client_id, access_token, refresh_token } = await connect(stack, 'hr');
  expect(access_token.length).toBeLessThan(500);
  expect((client_id + access_token + refresh_token).length).toBeLessThan(2560);
});

test('the state that goes to the provider is short, however long the request', async () => {
  const stack = await setUp();
  const [{ jar }, { client_id }] = [await stack.enter('reader'), await register(stack)];
  const address = consentUrl(stack, client_id, {
    state: 's'.repeat(1200),
    resource: `${stack.url.replace('http', 'HTTP')}/mcp`,
  });
  const sent = [
    await jar.send(address, postForm({ answer: 'allow' }, { origin: stack.url })),
    await request(address),
  ];
  for (const { headers } of sent)
    expect(new URL(headers.location).searchParams.get('state')).toMatch(/^.{100,499}$/);
  const { code } = await consent(stack, 'reader', client_id);
  expect((await redeem(stack, client_id, code, { resource: `${stack.url.toUpperCase()}/mcp` })).status).toBe(
    200,
  );
  const long = `/keys/?q=${'q'.repeat(1500)}`;
  expect((await stack.enter('reader', long)).landing.url).toBe(stack.url + long);
});

test('a claim or a field that is zero or empty is one not given', async () => {
  const stack = await setUp();
  const blanked = (idToken) =>
    idToken.replace(/(?<=\.)[^.]+/, (payload) =>
      Buffer.from(
        JSON.stringify({
          ...JSON.parse(Buffer.from(payload, 'base64url')),
          auth_time: 0,
          email: '',
          groups: '',
        }),
      ).toString('base64url'),
    );
  stack.provider.proxy.break(
    editing((tokens) => ({
      ...tokens,
      id_token: blanked(tokens.id_token),
      expires_in: 0,
      refresh_token: '',
      scope: null,
    })),
    /^\/token/,
  );
  const { landing, cookie } = await stack.enter('admin', '/admin/');
  await stack.site.moveClock(60);
  expect([landing.status, (await stack.get('/admin/', { cookie })).status]).toEqual([200, 200]);
});

test.each([
  [400, 'text/plain', '', 'status 400'],
  [401, 'text/html', '<h1>Session gone</h1>', 'status 401: Session gone'],
  [403, 'application/json', '{"message":"TOKEN is barred"}', 'status 403: {"message":"… is barred"}'],
  [418, 'application/json', '{"error":"odd","error_description":"No TOKEN"}', 'odd: No …'],
])(
  'a refresh that gets %i as %s means sign-in, and is logged in its own words',
  async (status, type, body, words) => {
    const stack = await setUp();
    const cookie = await stack.signIn('reader');
    await stack.site.moveClock(901);
    stack.provider.proxy.break(async (asked, response) => {
      const token = new URLSearchParams(await text(asked)).get('refresh_token');
      response.writeHead(status, { 'content-type': type }).end(body.replace('TOKEN', token));
    }, /^\/token/);
    expect((await stack.get('/', { cookie })).status).toBe(302);
    expect((await stack.site.log()).map(({ reason }) => reason)).toContain(`refresh-refused: ${words}`);
  },
);

test('doctor says when discovery lists no PKCE method', async () => {
  const { settings } = await setUp(oidcStack, { discovery: { code_challenge_methods_supported: undefined } });
  expect((await gatehouseJson(['doctor', '--dist', dist], settings)).findings).toContainEqual(
    expect.objectContaining({
      check: 'pkce',
      status: 'warning',
      message: expect.stringContaining('lists no PKCE'),
    }),
  );
});

test.each([
  ['The sample-org organization has an IP allow list enabled', 'has an IP allow list enabled'],
  ['Something <new>', 'Something &lt;new&gt;'],
  ['You must be a member of sample-org to see membership information', 'this account is not one'],
])("GitHub's 403 reaches the page and the log: %s", async (message, shown) => {
  const stack = await setUp(gitHubStack);
  stack.provider.proxy.break(answering(403, { message }), /memberships/);
  expect(await stack.enter('hr')).toMatchObject({
    cookie: expect.not.stringContaining('gatehouse-token'),
    landing: { status: 403, text: expect.stringContaining(shown) },
  });
  expect(stack.site.output).toContain(message.includes('member') ? 'not-a-member' : message);
});
