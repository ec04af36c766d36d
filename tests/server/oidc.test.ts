import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { SAMPLE_PASSWORD } from '../../demo/accounts.ts';
import { cookieHeaderOf, Jar, postForm, request } from '../support/http.ts';
import { distOf, startSite } from '../support/sites.ts';
import { oidcStack } from '../support/stacks.ts';

const dist = distOf('markers');
const account = (more = {}) => ({ name: 'Sample', email: 'hr@example.com', roles: ['hr'], ...more });
const BRIEF = { AccessToken: 60 };

async function setUp(options = {}) {
  const stack = await oidcStack(dist, { accounts: [account()], ...options });
  onTestFinished(stack.close);
  return {
    ...stack,
    proxy: stack.provider.proxy,
    tokenCalls: () => stack.provider.proxy.callsTo('/token').length,
  };
}

test('sign-in uses PKCE, state and nonce, and ends in one opaque cookie', async () => {
  const { get, enter, url } = await setUp();
  const query = new URL((await get('/hr/')).headers.location).searchParams;
  expect(Object.fromEntries(query)).toMatchObject({
    code_challenge_method: 'S256',
    redirect_uri: `${url}/auth/callback`,
    nonce: expect.any(String),
    state: expect.any(String),
  });
  const { landing, cookie } = await enter('hr', '/hr/?a=1');
  expect([landing.url, landing.status]).toEqual([`${url}/hr/?a=1`, 200]);
  const [, header] = /^gatehouse-token=([\w-]+)\.\.[\w.-]+$/.exec(cookie);
  expect(JSON.parse(Buffer.from(header, 'base64url'))).toEqual({
    alg: 'dir',
    enc: 'A256GCM',
    typ: 'session',
    v: 1,
  });
});

test('a callback is good only in the browser that began it, and with its own state', async () => {
  const { get, url } = await setUp();
  const jar = new Jar();
  let reply = await jar.send(
    (await jar.follow(`${url}/hr/`)).url,
    postForm({ email: 'hr@example.com', password: SAMPLE_PASSWORD }),
  );
  while (!reply.headers.location.startsWith(url))
    reply = await jar.send(new URL(reply.headers.location, reply.url).href);
  const callback = reply.headers.location.slice(url.length);
  const elsewhere = await get(callback);
  expect([elsewhere.headers.location, cookieHeaderOf(elsewhere.cookies)]).toEqual([
    expect.stringContaining('/auth?'),
    expect.stringMatching(/^gatehouse-attempt-[^;]+$/),
  ]);
  expect(await get(callback.replace('state=', 'state=x'), { cookie: jar.header(url) })).toMatchObject({
    status: 400,
    cookies: [],
  });
  expect((await jar.follow(url + callback)).text).toContain('zqhrbody');
});

test.each([
  [60, 50, 20],
  [3600, 880, 30],
])(
  'with a token life of %i s, the cookie holds for %i s with no call and is refreshed %i s later',
  async (AccessToken, quiet, later) => {
    const { get, signIn, site, tokenCalls } = await setUp({ configure: { ttl: { AccessToken } } });
    const cookie = await signIn('hr');
    await site.moveClock(quiet);
    expect([(await get('/hr/', { cookie })).status, tokenCalls()]).toEqual([200, 1]);
    await site.moveClock(later);
    expect([(await get('/hr/', { cookie })).status, tokenCalls()]).toEqual([200, 2]);
  },
);

test('parallel requests and a late one share one refresh; a late replay means signing in again', async () => {
  const { get, signIn, site, tokenCalls } = await setUp({ configure: { ttl: { AccessToken: 20 } } });
  const cookie = await signIn('hr');
  await site.moveClock(21);
  const replies = await Promise.all(Array.from({ length: 10 }, () => get('/hr/', { cookie })));
  replies.push(await get('/hr/', { cookie }));
  expect([new Set(replies.map(({ status }) => status)), tokenCalls()]).toEqual([new Set([200]), 2]);
  await site.moveClock(21);
  expect([(await get('/hr/', { cookie })).status, tokenCalls()]).toEqual([200, 3]);
  expect((await get('/hr/', { cookie: cookieHeaderOf(replies[0].cookies) })).status).toBe(200);
  await site.moveClock(61);
  expect(await get('/hr/', { cookie })).toMatchObject({ status: 302, text: '' });
});

test.each(['down', '429', '500', 'html'])(
  'a provider that is %s gives 503 with the cookies kept, then recovers',
  async (fault) => {
    const { get, signIn, site, proxy } = await setUp({ configure: { ttl: BRIEF } });
    const cookie = await signIn('hr');
    proxy.break(fault);
    expect((await get('/hr/', { cookie })).status).toBe(200);
    await site.moveClock(61);
    expect(await get('/hr/', { cookie })).toMatchObject({
      status: 503,
      cookies: [],
      text: expect.not.stringContaining('zqhr'),
    });
    proxy.mend();
    expect((await get('/hr/', { cookie })).status).toBe(200);
  },
);

test('a rotated refresh token survives a failure of userinfo', async () => {
  const { enter, site, proxy, url } = await setUp({ configure: { ttl: BRIEF } });
  const { jar } = await enter('hr');
  await site.moveClock(61);
  proxy.break('500', /^\/me/);
  expect((await jar.send(`${url}/hr/`)).status).toBe(503);
  proxy.mend();
  await site.moveClock(120);
  expect((await jar.send(`${url}/hr/`)).status).toBe(200);
});

test('a provider that is down at start stops neither the server nor its public pages', async () => {
  const { settings, proxy } = await setUp();
  proxy.break('down');
  const site = await startSite(dist, settings);
  onTestFinished(() => site.stop());
  expect([(await request(`${site.url}/welcome/`)).status, (await request(`${site.url}/hr/`)).status]).toEqual(
    [200, 503],
  );
  proxy.mend();
  await site.moveClock(6);
  expect((await request(`${site.url}/hr/`)).status).toBe(302);
});

test('a cookie that ends like one that the server has opened does not pass for it', async () => {
  const { get, signIn } = await setUp({
    accounts: [account(), account({ email: 'reader@example.com', roles: [] })],
  });
  const [hr, reader] = [await signIn('hr'), await signIn('reader')];
  const spliced = reader.slice(0, reader.lastIndexOf('.')) + hr.slice(hr.lastIndexOf('.'));
  const statuses = [];
  for (const cookie of [hr, spliced, reader, hr]) statuses.push((await get('/hr/', { cookie })).status);
  expect(statuses).toEqual([200, 302, 403, 200]);
});

test('a cookie works on a replica that lists its secret, and for no other site or client', async () => {
  const { settings, signIn } = await setUp();
  const cookie = await signIn('hr');
  const fresh = 'n'.repeat(32);
  for (const [change, status] of [
    [{ COOKIE_SECRET: `${fresh}, ${settings.COOKIE_SECRET}` }, 200],
    [{ COOKIE_SECRET: fresh }, 302],
    [{ SITE_URL: 'http://other.test' }, 302],
    [{ OIDC_CLIENT_ID: 'other' }, 302],
  ]) {
    const site = await startSite(dist, { ...settings, ...change });
    onTestFinished(() => site.stop());
    expect([change, (await request(`${site.url}/hr/`, { cookie })).status]).toEqual([change, status]);
  }
});

test.each([
  ['realm_access.roles', { realm_access: { roles: ['HR'] } }, false],
  ['https://example.com/roles', { 'https://example.com/roles': 'staff, hr' }, true],
])('roles come from %s', async (claim, claims, conformIdTokenClaims) => {
  const configure = {
    conformIdTokenClaims,
    claims: { profile: ['name', ...Object.keys(claims)], email: ['email', 'email_verified'] },
  };
  const { enter, proxy } = await setUp({
    env: { OIDC_ROLES_CLAIM: claim },
    accounts: [account({ roles: [], claims })],
    configure,
  });
  expect((await enter('hr', '/hr/')).landing.status).toBe(200);
  expect(proxy.callsTo('/me')).toHaveLength(conformIdTokenClaims ? 1 : 0);
});

test('a long refresh token gets a cookie of its own, and still refreshes', async () => {
  const formats = { bitsOfOpaqueRandomness: (_, token) => (token.kind === 'RefreshToken' ? 14_000 : 256) };
  const { enter, site, url } = await setUp({ configure: { ttl: BRIEF, formats } });
  const { jar, cookie } = await enter('hr');
  expect(
    cookie
      .split('; ')
      .map((pair) => [pair.split('=')[0], pair.length < 4000])
      .sort(),
  ).toEqual([
    ['gatehouse-refresh', true],
    ['gatehouse-token', true],
  ]);
  for (let i = 0; i < 2; i++) {
    await site.moveClock(61);
    expect((await jar.send(`${url}/hr/`)).status).toBe(200);
  }
});

test('sign-out revokes the refresh token, so a copy of the cookie is dead on every replica', async () => {
  const { get, signIn, url, settings } = await setUp({ configure: { ttl: BRIEF } });
  const cookie = await signIn('hr');
  const { headers } = await get('/auth/logout', { ...postForm({}, { origin: url }), cookie });
  expect(headers.location).toMatch(/\/session\/end\?.*id_token_hint=/);
  expect((await get('/hr/', { cookie })).status).toBe(302);
  const replica = await startSite(dist, settings);
  onTestFinished(() => replica.stop());
  await replica.moveClock(61);
  expect((await request(`${replica.url}/hr/`, { cookie })).status).toBe(302);
});

test('nothing secret reaches the log, and a wrong client secret is named', async () => {
  const { enter, site, settings } = await setUp({ env: { OIDC_CLIENT_SECRET: 'wrong-and-secret' } });
  expect((await enter('hr')).landing).toMatchObject({
    status: 403,
    text: expect.stringMatching(/client id or secret.*invalid_client/),
  });
  await site.log();
  expect(site.output).not.toMatch(new RegExp(`wrong-and-secret|${settings.COOKIE_SECRET}|eyJ|code=`));
});

const refusing = (status, error) => (_, response) =>
  response
    .writeHead(status, {
      'content-type': 'application/json',
      ...(status === 401 && { 'www-authenticate': `Bearer error="${error}"` }),
    })
    .end(JSON.stringify({ error }));

test.each([
  ['the refresh', /^\/token/, 400, 'interaction_required'],
  ['userinfo', /^\/me/, 401, 'invalid_token'],
])('a refusal of %s sends the reader by the provider, not to a dead end', async (_, paths, status, error) => {
  const { get, signIn, site, proxy } = await setUp({ configure: { ttl: BRIEF } });
  const cookie = await signIn('hr');
  await site.moveClock(61);
  proxy.break(refusing(status, error), paths);
  expect((await get('/hr/', { cookie })).headers.location).toContain(`${proxy.url}/auth?`);
});

test('a refresh that is answered late is a 503 now, and its token is not lost', async () => {
  const { get, signIn, site, proxy, tokenCalls } = await setUp({ configure: { ttl: BRIEF } });
  const cookie = await signIn('hr');
  await site.moveClock(61);
  let answer;
  proxy.break((_, response, pass) => (answer = () => pass(response)), /^\/token/);
  expect((await get('/hr/', { cookie })).status).toBe(503);
  answer();
  expect([(await get('/hr/', { cookie })).status, tokenCalls()]).toEqual([200, 2]);
});

test('calls back off while userinfo is down, and made-up codes cannot use up the provider', async () => {
  const { get, signIn, site, proxy, tokenCalls } = await setUp({ configure: { ttl: BRIEF } });
  const cookie = await signIn('hr');
  await site.moveClock(61);
  proxy.break('500', /^\/me/);
  await Promise.all(Array.from({ length: 5 }, () => get('/hr/', { cookie })));
  for (let i = 0; i < 20; i++) expect((await get('/auth/me', { cookie })).text).toBe('{"user":null}');
  expect(tokenCalls()).toBeLessThan(10);
  proxy.mend();
  await site.moveClock(6);

  const begun = await get('/hr/');
  const query = new URLSearchParams({
    state: new URL(begun.headers.location).searchParams.get('state'),
    iss: proxy.url,
  });
  const before = tokenCalls();
  const statuses = new Set();
  for (let i = 0; i < 50; i++)
    statuses.add(
      (await get(`/auth/callback?${query}&code=${i}`, { cookie: cookieHeaderOf(begun.cookies) })).status,
    );
  expect([statuses, tokenCalls() - before]).toEqual([new Set([403, 429]), 30]);
});

test("after the longest life, the provider's own session does not let the reader slip back in", async () => {
  const { enter, url } = await setUp({ env: { SESSION_MAX_HOURS: '0.001' } });
  const { jar } = await enter('hr');
  // The provider's clock cannot be moved.
  await sleep(5100);
  expect((await jar.follow(`${url}/hr/`)).text).toContain('Pick a sample account');
});

test('where tokens cannot be revoked, this server still remembers a sign-out', async () => {
  const { get, signIn, site, proxy, url } = await setUp();
  const cookie = await signIn('hr');
  proxy.break(refusing(400, 'unsupported_token_type'), /revocation/);
  expect(
    (await get('/auth/logout', { ...postForm({}, { origin: url }), cookie })).headers.location,
  ).toContain('/session/end');
  await site.moveClock(86_400);
  expect((await get('/hr/', { cookie })).status).toBe(302);
});

test('sign-out has an ID token to show even when none fitted in the cookie', async () => {
  const roles = Array.from({ length: 90 }, () => crypto.randomUUID());
  const { get, signIn, url } = await setUp({
    accounts: [account({ roles })],
    configure: { conformIdTokenClaims: false },
  });
  expect(
    (await get('/auth/logout', { ...postForm({}, { origin: url }), cookie: await signIn('hr') })).headers
      .location,
  ).toContain('id_token_hint=');
});
