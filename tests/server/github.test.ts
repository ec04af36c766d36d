// Against the `emulate` package's GitHub. What it lacks is one changed reply, as GitHub's documentation gives it.
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { gatehouseJson, problemsOf } from '../support/command.ts';
import { gitHubStack } from '../support/other-stacks.ts';
import { answering, editing } from '../support/proxies.ts';
import { distOf } from '../support/sites.ts';

const MEMBERSHIP = /^\/orgs\/sample-org\/memberships/;
async function setUp(env) {
  const stack = await gitHubStack(distOf('markers-shortcut'), { env });
  onTestFinished(stack.close);
  return { ...stack, ...stack.provider };
}

test('it asks with PKCE for no scope that can write, and doctor checks the organisation and the client', async () => {
  const { get, settings } = await setUp();
  expect(Object.fromEntries(new URL((await get('/')).headers.location).searchParams)).toMatchObject({
    scope: 'read:org user:email',
    code_challenge_method: 'S256',
  });
  const checksFailing = async (more) =>
    problemsOf(await gatehouseJson(['doctor'], { ...settings, ...more })).map(([check]) => check);
  expect([
    await checksFailing({}),
    await checksFailing({ GITHUB_ORG: 'absent', GITHUB_CLIENT_SECRET: 'wrong' }),
  ]).toEqual([[], ['organisation', 'token']]);
});

test("only the organisation's own members and teams count, however many teams someone is in", async () => {
  const { enter, addTeam, proxy } = await setUp({ ALLOWED_EMAIL_DOMAINS: 'example.com' });
  for (let n = 0; n < 300; n++) await addTeam('sample-org', `team-${n}`, ['hr']);
  const landing = async (login) => (await enter(login, '/hr/')).landing;
  expect([(await landing('hr')).status, (await landing('reader')).text, await landing('outsider')]).toEqual([
    200,
    expect.stringContaining('No access to this page'),
    expect.objectContaining({
      status: 403,
      text: expect.stringContaining('members of a GitHub organisation'),
    }),
  ]);
  const pending = editing((membership) => ({ ...membership, state: 'pending' }));
  proxy.break(pending, MEMBERSHIP);
  expect((await landing('hr')).text).toContain('accept the invitation');
  proxy.break(pending, /\/teams\//);
  expect((await landing('hr')).text).toContain('No access to this page');
});

test('an address that is not the primary one still counts, and a wrong account can choose another', async () => {
  const { enter, proxy, url } = await setUp({
    DENIED_READERS: 'hr@example.com',
    ALLOWED_EMAIL_DOMAINS: 'example.com',
  });
  const home = { email: 'sample@example.org', primary: true, verified: true };
  proxy.break(
    editing((emails) => [home, ...emails.map((each) => ({ ...each, primary: false }))]),
    /emails/,
  );
  expect([(await enter('reader')).landing.status, (await enter('hr')).landing.text]).toEqual([
    200,
    expect.stringContaining('shut this account out'),
  ]);
  expect((await (await enter('outsider')).jar.send(`${url}/auth/sign-in`)).headers.location).toContain(
    'prompt=select_account',
  );
});

test('an organisation that has not approved the app, or that needs SAML, gets a page that says so', async () => {
  const { enter, proxy } = await setUp();
  for (const [refusal, words] of [
    [
      answering(403, { message: 'The `sample-org` organization has enabled OAuth App access restrictions' }),
      'has not approved this site',
    ],
    [
      answering(403, { message: 'Resource protected' }, { 'x-github-sso': 'required' }),
      'Single sign-on is needed',
    ],
  ]) {
    proxy.break(refusal, MEMBERSHIP);
    expect(await enter('hr')).toMatchObject({
      cookie: '',
      landing: { status: 403, text: expect.stringContaining(words) },
    });
  }
});

test('at a refresh, a rate limit or an outage is a 503 that keeps the cookie, and a revoked token means sign-in', async () => {
  const { get, signIn, site, proxy } = await setUp();
  const cookie = await signIn('hr');
  for (const fault of [
    answering(403, { message: 'API rate limit exceeded' }, { 'x-ratelimit-remaining': '0' }),
    '429',
    '500',
    'html',
  ]) {
    await site.moveClock(901);
    proxy.break(fault, /\/teams\//);
    expect(await get('/hr/', { cookie })).toMatchObject({ status: 503, cookies: [] });
    proxy.mend();
    await site.moveClock(6);
    expect((await get('/hr/', { cookie })).status).toBe(200);
  }
  await site.moveClock(901);
  proxy.break(answering(401, { message: 'Bad credentials' }));
  expect((await get('/hr/', { cookie })).headers.location).toContain('/login/oauth/authorize');
});

test('an expiring token is renewed once when it runs out, and membership is asked at each refresh', async () => {
  const { enter, site, proxy, url, asOwner } = await setUp();
  let issued;
  proxy.break(
    editing((tokens) => (issued = { ...tokens, expires_in: 28_800, refresh_token: 'first' })),
    /access_token/,
  );
  const { jar } = await enter('hr');
  const spent = [];
  proxy.break(async (request, response) => {
    const token = new URLSearchParams(await text(request)).get('refresh_token');
    answering(
      200,
      spent.push(token) === 1 ? { ...issued, refresh_token: 'second' } : { error: 'bad_refresh_token' },
    )(request, response);
  }, /access_token/);
  const readAfter = async (seconds, path = '/hr/') => (
    await site.moveClock(seconds),
    (await jar.send(url + path)).status
  );
  expect([await readAfter(901), spent.length, await readAfter(28_000), await readAfter(901), spent]).toEqual([
    200,
    0,
    200,
    200,
    ['first'],
  ]);
  await asOwner('DELETE', '/orgs/sample-org/teams/hr/memberships/hr');
  expect([await readAfter(901), await readAfter(28_000, '/'), spent]).toEqual([
    403,
    302,
    ['first', 'second'],
  ]);
});
