import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { cookieHeaderOf, Jar, postForm } from '../support/http.ts';
import { run, until } from '../support/processes.ts';
import { distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const dist = distOf('markers');
const stack = await betterAuthStack(dist);
const { get, provider, url } = stack;
const tokenCalls = () => provider.proxy.callsTo('/token');
const sameOrigin = postForm({}, { origin: url });
afterAll(stack.close);

async function another(options) {
  const other = await betterAuthStack(dist, options);
  onTestFinished(other.close);
  return other;
}

describe('a stranger', () => {
  test('is sent to sign in on the public origin, whatever Host says, at no cost to the provider', async () => {
    const before = tokenCalls().length;
    const reply = await get('/guides/pay/?a=1&b=%C3%BC', {
      cookie: 'theme=dark',
      headers: { host: 'other.test', 'x-forwarded-host': 'other.test' },
    });
    const callback = `${url}/auth/callback?returnTo=${encodeURIComponent('/guides/pay/?a=1&b=%C3%BC')}`;
    expect(reply).toMatchObject({
      status: 302,
      text: '',
      headers: { location: `${provider.url}/sign-in?callbackURL=${encodeURIComponent(callback)}` },
    });
    expect(tokenCalls().length).toBe(before);
  });

  test.each([
    { headers: { 'sec-fetch-dest': 'image' } },
    { headers: { accept: 'application/json' } },
    { method: 'POST' },
    { method: 'DELETE' },
  ])('gets JSON 401 for %j', async (options) => {
    expect(await get('/', options)).toMatchObject({ status: 401, text: '{"error":"unauthenticated"}' });
  });

  test.each([
    { headers: { 'sec-fetch-dest': 'iframe' } },
    { headers: { accept: 'application/json, */*' } },
    { method: 'HEAD' },
  ])('is redirected for %j', async (options) => {
    expect((await get('/', options)).status).toBe(302);
  });

  test('cannot tell private from absent', async () => {
    const shapeOf = async (path) => {
      const { status, text, headers } = await get(path);
      return { status, text, headers: { ...headers, date: '', location: headers.location?.split('?')[0] } };
    };
    const absent = await shapeOf('/nowhere/');
    for (const path of [
      '/hr/',
      '/welcome/staff/',
      '/welcome/nowhere/',
      '/files/form.txt',
      '/files/no.txt',
      '/old',
      '/hr/tool',
      '/_image?href=/no.png',
      '/404',
    ]) {
      expect(await shapeOf(path), path).toEqual(absent);
    }
  });

  test('gets the health check under any Host', async () => {
    expect(await get('/healthz', { headers: { host: 'healthcheck.railway.app' } })).toMatchObject({
      status: 200,
      text: 'ok\n',
    });
  });
});

describe('a reader', () => {
  test('with a session is signed in silently, then costs no call', async () => {
    const first = await get('/', { cookie: await provider.session('reader') });
    expect(first.text).toContain('zqallbody');
    expect(first.cookies).toEqual([
      expect.stringMatching(/^gatehouse-token=[\w.-]+; Max-Age=900; Path=\/; HttpOnly; SameSite=Lax$/),
    ]);
    const before = tokenCalls().length;
    const second = await get('/', { cookie: cookieHeaderOf(first.cookies) });
    expect(second).toMatchObject({ status: 200, cookies: [] });
    expect(second.headers).toMatchObject({
      'cache-control': 'private, no-store',
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'SAMEORIGIN',
    });
    expect(tokenCalls().length).toBe(before);
  });

  test('with a forged cookie has it cleared and is not refreshed', async () => {
    const forged = (await stack.signIn('reader')).replace(
      /\.[^.]+\./,
      `.${Buffer.from('{"role":"hr"}').toString('base64url')}.`,
    );
    const cookie = `${forged}; ${await provider.session('reader')}`;
    const before = tokenCalls().length;
    expect(await get('/hr/', { cookie })).toMatchObject({
      status: 302,
      text: '',
      cookies: [expect.stringMatching(/^gatehouse-token=; Max-Age=0/)],
    });
    expect(tokenCalls().length).toBe(before);
  });

  test('shares one call among parallel requests', async () => {
    const cookie = await provider.session('reader');
    const before = tokenCalls().length;
    const token = await (await fetch(`${provider.url}/api/auth/token`, { headers: { cookie } })).text();
    provider.proxy.break((_, response) => setTimeout(() => response.end(token), 1000), /token/);
    onTestFinished(provider.proxy.mend);
    const replies = await Promise.all(Array.from({ length: 20 }, () => get('/files/form.txt', { cookie })));
    expect(new Set(replies.map(({ text }) => text))).toEqual(new Set(['zqallfile']));
    expect(tokenCalls().length - before).toBe(1);
  });

  test("gets the provider's renewal of a day-old session", async () => {
    const cookie = await provider.session('finance');
    const soon = new Date(Date.now() + 86_400_000).toISOString();
    provider.database
      .prepare(
        "update session set expiresAt = ? where userId in (select id from user where email like 'finance@%')",
      )
      .run(soon);
    expect((await get('/', { cookie })).cookies).toContainEqual(
      expect.stringMatching(/^better-auth\.session_token=.*Max-Age=604800/),
    );
  });

  test('without the role is told who they are, as text, and not the title', async () => {
    const { status, text } = await get('/hr/', { cookie: await stack.signIn('markup') });
    expect(status).toBe(403);
    expect(text).toContain('signed in as &lt;b&gt;Sample&lt;/b&gt; &quot;$t(x)&quot; {{y}}');
    expect(text).not.toMatch(/zq(all|hr)|class="sidebar/);
  });

  test('holds the roles that the options give to their address', async () => {
    const me = async (name) => JSON.parse((await get('/api/me', { cookie: await stack.signIn(name) })).text);
    expect((await me('engineer')).roles).toEqual(['engineering', 'finance']);
    expect((await me('both')).roles).toEqual(['hr', 'finance']);
  });

  test('never gets a response that a shared cache may keep', async () => {
    const { headers } = await get('/api/stamp', { cookie: await stack.signIn('reader') });
    expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual([
      'private, no-store',
      undefined,
    ]);
  });

  test('whose token is too large for a cookie still gets in, and the log says what to trim', async () => {
    const other = await another({
      jwt: { jwt: { definePayload: ({ user }) => ({ ...user, image: 'x'.repeat(6000) }) } },
    });
    const cookie = await other.provider.session('reader');
    for (let i = 0; i < 3; i++)
      expect(await other.get('/', { cookie })).toMatchObject({ status: 200, cookies: [] });
    expect(other.provider.proxy.callsTo('/token')).toHaveLength(1);
    expect(await other.site.log()).toContainEqual(
      expect.objectContaining({ event: 'warning', reason: expect.stringContaining('definePayload') }),
    );
    await other.get('/auth/logout', { ...postForm({}, { origin: other.url }), cookie });
    expect((await other.get('/', { cookie })).status).toBe(302);
  });
});

test("the provider gets the reader's address, from a header only when one is configured", async () => {
  const headers = { 'x-real-ip': '203.0.113.5', 'x-forwarded-for': '203.0.113.6' };
  await get('/', { headers, cookie: await provider.session('reader') });
  expect(tokenCalls().at(-1).headers['x-forwarded-for']).toBe('127.0.0.1');
  const other = await another({ env: { RAILWAY_ENVIRONMENT_ID: 'e' } });
  await other.get('/', { headers, cookie: `other=1; ${await other.provider.session('reader')}` });
  expect(other.provider.proxy.callsTo('/token')[0].headers).toMatchObject({
    'x-forwarded-for': '203.0.113.5',
    cookie: expect.not.stringContaining('other=1'),
  });
});

describe('the callback', () => {
  test.each([
    ['/hr/?a=1#b', '/hr/?a=1#b'],
    ['//other.test', '/'],
    ['/auth/callback?returnTo=/', '/'],
  ])('takes %s to %s', async (returnTo, path) => {
    const reply = await get(`/auth/callback?returnTo=${encodeURIComponent(returnTo)}`, {
      cookie: await provider.session('hr'),
    });
    expect(reply.headers.location).toBe(url + path);
  });

  test('with no session explains and offers another try', async () => {
    const { status, headers, text } = await get('/auth/callback?returnTo=/hr/');
    expect([status, headers.location]).toEqual([401, undefined]);
    expect(text).toMatch(/cookie is not shared[^]*href="\/auth\/sign-in\?returnTo=%2Fhr%2F"/);
  });

  test('with a token for another issuer ends on a page', async () => {
    const other = await another({ env: { AUTH_URL: 'http://localhost:1' } });
    const reply = await other.get('/auth/callback', { cookie: await other.provider.session('hr') });
    expect(reply).toMatchObject({ status: 503, cookies: [], text: expect.stringContaining('AUTH_URL') });
  });
});

describe('sign-out', () => {
  test.each([
    {},
    postForm({}),
    postForm({}, { origin: 'http://other.test' }),
    { method: 'POST', headers: { 'sec-fetch-site': 'same-site', 'content-type': 'application/json' } },
  ])('does not happen on %j', async (options) => {
    const cookie = await provider.session('hr');
    expect((await get('/auth/logout', { ...options, cookie })).cookies).toEqual([]);
    expect((await get('/', { cookie })).status).toBe(200);
  });

  test("clears both cookies and ends the provider's session", async () => {
    const cookie = await provider.session('hr');
    const reply = await get('/auth/logout', { ...sameOrigin, cookie });
    expect(reply).toMatchObject({ status: 303, headers: { location: `${url}/auth/signed-out` } });
    expect(reply.cookies.map((line) => line.split(';')[0])).toEqual(
      expect.arrayContaining(['gatehouse-token=', 'better-auth.session_token=']),
    );
    expect((await fetch(`${provider.url}/api/auth/token`, { headers: { cookie } })).status).toBe(401);
  });

  test('that fails at the provider says so, and holds until the reader asks to sign in', async () => {
    const jar = new Jar();
    await jar.send(`${provider.url}/api/auth/sign-in/email`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"email":"hr@example.com","password":"sample-password"}',
    });
    expect((await jar.follow(`${url}/hr/`)).status).toBe(200);
    provider.proxy.break('500');
    expect((await jar.follow(`${url}/auth/logout`, sameOrigin)).text).toContain('may still be signed in');
    provider.proxy.mend();
    await jar.send(`${url}/auth/sign-in`, { headers: { 'sec-fetch-dest': 'empty' } });
    for (const path of ['/hr/', '/auth/callback?returnTo=/hr/'])
      expect((await jar.follow(url + path)).text).toContain('may still be signed in');
    expect((await jar.follow(`${url}/auth/sign-in?returnTo=/hr/`)).text).toContain('zqhrbody');
  });
});

test('the allow-lists turn people away here too, with the reason and nothing private', async () => {
  const other = await another({ env: { ALLOWED_EMAIL_DOMAINS: '@Example.com', ALLOWED_ROLES: 'hr' } });
  const everyone = JSON.parse((await other.get('/auth/search')).text);
  for (const [name, why] of [
    ['unverified', 'not verified'],
    ['outsider@example.com.example.org', 'email domains'],
    ['reader', 'certain roles'],
  ]) {
    const cookie = await other.signIn(name);
    expect(await other.get('/', { cookie })).toMatchObject({
      status: 403,
      text: expect.stringMatching(new RegExp(`${why}[^]*Use another account`)),
    });
    for (const path of ['/files/form.txt', '/welcome/blocks/'])
      expect((await other.get(path, { cookie })).text).not.toMatch(/zq(all|hr)/);
    expect(JSON.parse((await other.get('/auth/search', { cookie })).text)).toEqual(everyone);
  }
  expect((await other.get('/hr/', { cookie: await other.signIn('hr') })).status).toBe(200);
});

describe('the process', () => {
  test('names every bad setting and exits before it listens', async () => {
    const { code, output } = await run(process.execPath, [join(dist, 'server/entry.mjs')], {
      env: { SITE_URL: 'docs', BYPASS_AUTH: '1', NODE_ENV: 'development', BETTER_AUTH_SECRET: 'hush' },
    });
    expect(code).toBe(1);
    for (const part of [
      'SITE_URL must be',
      'BYPASS_AUTH would',
      'AUTH_URL is not set',
      'BETTER_AUTH_SECRET is set',
    ])
      expect(output).toContain(part);
    expect(output).not.toMatch(/listening|hush/);
  });

  test('finishes a request in flight on SIGTERM and exits 0', async () => {
    const other = await another({});
    const slow = other.get('/api/slow', { cookie: await other.signIn('reader') });
    await until(() => other.site.output.includes('slow request begun'));
    expect(await other.site.stop('SIGTERM')).toBe(0);
    expect((await slow).text).toBe('finished');
  });

  test('does not wait on SIGTERM for a connection that has sent nothing', async () => {
    const other = await another({});
    const idle = connect(other.site.port, '127.0.0.1').on('error', () => {});
    await once(idle, 'connect');
    await other.get('/healthz');
    // It would take the 25 seconds that are allowed for requests in flight, which `until` does not give it.
    void other.site.stop('SIGTERM');
    await until(() => other.site.child.exitCode === 0, 15);
  });

  test('logs one JSON line for each event, with no token and no broken line', async () => {
    const other = await another({ env: { LOG_PAGE_VIEWS: 'true' } });
    const session = await other.provider.session('markup');
    other.provider.database
      .prepare("update user set email = 'a\n\u2028@example.com' where email like 'markup@%'")
      .run();
    const token = cookieHeaderOf((await other.get('/auth/callback', { cookie: session })).cookies);
    await other.get('/?code=hush', { cookie: token });
    await other.get('/hr/', { cookie: token });
    other.provider.proxy.break('500');
    await other.get('/auth/logout', {
      ...postForm({}, { origin: other.url }),
      cookie: `${token}; ${session}`,
    });
    const lines = await other.site.log();
    expect(lines.map(({ event, path, reason }) => [event, path, reason])).toEqual([
      ['sign-in', '/', 'callback'],
      ['page-view', '/', '200'],
      ['refusal', '/hr/', 'missing-role'],
      ['provider-fault', '/auth/logout', "The provider's /api/auth/sign-out answered 500"],
      ['sign-out', '/auth/logout', 'provider-session-failed'],
    ]);
    for (const line of lines)
      expect(line).toMatchObject({
        time: expect.stringMatching(/^\d{4}-.*Z$/),
        reader: expect.any(String),
        email: 'a\n\u2028@example.com',
      });
    for (const secret of [token.slice(-30), session.slice(-30), 'hush', '\u2028'])
      expect(other.site.output).not.toContain(secret);
    expect((await stack.site.log()).filter(({ event }) => event === 'page-view')).toEqual([]);
  });
});
