import { describe, expect, onTestFinished, test } from 'vitest';
import { parseSettings } from '../../src/config/env.ts';
import released from '../fixtures/released-d32955d.json' with { type: 'json' };
import { askForTokens, bearer, connect, consentUrl } from '../support/agent.ts';
import { gatehouse, gatehouseJson, problemsOf } from '../support/command.ts';
import { enterAsGuest, invite, useLink } from '../support/guests.ts';
import { Jar, postForm, request } from '../support/http.ts';
import { run } from '../support/processes.ts';
import { distOf, startSite } from '../support/sites.ts';
import { betterAuthStack, oidcStack, SAMPLE_SECRET } from '../support/stacks.ts';

const dist = distOf('guests');
const PASSWORD = 'sample-password-for-all';
const SEVERAL = { SIGN_IN_METHODS: 'oidc:staff,password:partner,invitation', SITE_PASSWORD: PASSWORD };
const DAY = 86_400;

async function setUp(env = {}, startStack = oidcStack) {
  const stack = await startStack(dist, { env: { ...SEVERAL, ...env }, method: 'oidc' });
  onTestFinished(stack.close);
  return stack;
}

async function byPassword({ url }) {
  const jar = new Jar();
  await jar.send(`${url}/auth/sign-in`, postForm({ password: PASSWORD }, { origin: url }));
  return { jar, cookie: jar.header(url) };
}

/** The same site, started again with other settings. */
async function restarted(settings) {
  const site = await startSite(dist, settings);
  onTestFinished(() => site.stop());
  return { site, url: site.url, get: (path, options) => request(site.url + path, options) };
}

const statuses = (
  stack,
  cookie,
  paths = ['/', '/partners/', '/files/prices.txt', '/files/form.txt', '/api/me', '/welcome/staff/'],
) => Promise.all(paths.map(async (path) => (await stack.get(path, { cookie })).status));

test("each way gives its role, ALLOWED_EMAIL_DOMAINS judges the provider's readers alone, and the log names the way", async () => {
  const stack = await setUp();
  expect(await statuses(stack, await stack.signIn('reader'))).toEqual([200, 200, 200, 200, 200, 200]);
  for (const { cookie } of [await byPassword(stack), await enterAsGuest(stack)])
    expect(await statuses(stack, cookie)).toEqual([403, 200, 200, 403, 403, 200]);
  expect((await stack.enter('outsider@example.com.example.org')).landing.status).toBe(403);
  const entered = (await stack.site.log()).filter(({ event }) => event === 'sign-in');
  expect(entered.map(({ reader, method }) => [reader, method])).toEqual([
    ['oidc:reader@example.com', 'oidc'],
    ['password:password', 'password'],
    ['invitation:Acme', 'invitation'],
  ]);
});

test("a way's own role takes nobody past ALLOWED_ROLES", async () => {
  const stack = await setUp({ ALLOWED_ROLES: 'staff,hr' });
  expect([(await stack.enter('reader')).landing.status, (await stack.enter('hr')).landing.status]).toEqual([
    403, 200,
  ]);
});

test('a stranger gets the choice, an expired reader their own way, and a reader who signed out the choice again', async () => {
  const stack = await setUp({ SESSION_MAX_HOURS: '1' });
  const choice = await new Jar().follow(`${stack.url}/fr/partners/`);
  expect(choice.text).toMatch(
    /value="oidc"[^]*Continuer avec 127[^]*type="password"[^]*Les invités[^]*href="\/fr\/welcome\/"/,
  );
  const [staff, partner, guest, leaver] = [
    await stack.enter('reader'),
    await byPassword(stack),
    await enterAsGuest(stack),
    await byPassword(stack),
  ];
  await leaver.jar.send(`${stack.url}/auth/logout`, postForm({}, { origin: stack.url }));
  await stack.site.moveClock(3700);
  const next = async ({ jar }) => (await jar.send(`${stack.url}/partners/`)).headers.location;
  expect(await Promise.all([staff, partner, guest, leaver].map(next))).toEqual([
    expect.stringContaining(`${stack.settings.OIDC_ISSUER}/auth?`),
    ...['method=password&', 'method=invitation&', ''].map(
      (way) => `${stack.url}/auth/sign-in?${way}returnTo=%2Fpartners%2F`,
    ),
  ]);
  expect((await guest.jar.follow(`${stack.url}/partners/`)).text).toMatch(
    /Open your invitation[^]*Sign in another way/,
  );
});

test('taking a way out of the list ends its sessions and its agents, and no others', async () => {
  const stack = await setUp();
  const ways = [
    stack,
    { ...stack, enter: () => byPassword(stack) },
    { ...stack, enter: () => enterAsGuest(stack) },
  ];
  const held = [];
  for (const each of ways) held.push({ ...(await each.enter('reader')), ...(await connect(each, 'reader')) });
  for (const [methods, expected] of [
    ['oidc:staff,invitation', [true, false, true]],
    ['password:partner', [false, true, false]],
  ]) {
    const again = await restarted({
      ...stack.settings,
      SIGN_IN_METHODS: methods,
      ALLOWED_EMAIL_DOMAINS: '*',
    });
    for (const [n, { cookie, access_token, client_id, refresh_token }] of held.entries()) {
      const replies = [
        await again.get('/partners/', { cookie }),
        await again.get('/partners/', bearer(access_token)),
        await askForTokens(again, { grant_type: 'refresh_token', client_id, refresh_token }),
      ];
      expect(replies.map(({ status }) => status === 200)).toEqual(Array(3).fill(expected[n]));
    }
  }
});

test.each([
  ['oidc', oidcStack],
  ['better-auth', betterAuthStack],
])('an outage of %s leaves the other ways working', async (method, startStack) => {
  const stack = await setUp({ SIGN_IN_METHODS: `${method}:staff,password:partner,invitation` }, startStack);
  const { jar } = await stack.enter('reader');
  stack.provider.proxy.break('500');
  const again = await restarted(stack.settings);
  await again.site.moveClock(3600);
  expect((await jar.send(`${again.url}/partners/`)).status).toBe(503);
  expect((await jar.send(`${again.url}/auth/sign-in`)).text).toContain('Choose how to sign in');
  await jar.send(`${again.url}/auth/sign-in`, postForm({ password: PASSWORD }, { origin: stack.url }));
  expect((await jar.send(`${again.url}/partners/`)).status).toBe(200);
  expect((await again.get('/partners/', { cookie: (await enterAsGuest(stack)).cookie })).status).toBe(200);
});

test("an id with its way shuts out that reader alone, and a guest's name earns nothing of the staff's", async () => {
  const stack = await setUp({ DENIED_READERS: 'invitation:reader@example.com' });
  const namesake = await useLink(stack, (await invite(stack, [], 'reader@example.com')).url);
  expect([namesake.landing.status, (await stack.enter('reader')).landing.status]).toEqual([401, 200]);
  const { cookie } = await useLink(
    stack,
    (await invite(stack, ['--roles', 'staff'], 'Engineer@example.com')).url,
  );
  expect(JSON.parse((await stack.get('/api/me', { cookie })).text)).toMatchObject({
    id: 'invitation:Engineer@example.com',
    email: '',
    roles: ['staff'],
  });
});

test("a guest's 403 page speaks of no account, and leads to the guest's own pages", async () => {
  const stack = await setUp();
  const { text } = await stack.get('/hr/', await byPassword(stack));
  expect(text).toMatch(/The password or invitation that you came with[^]*href="\/partners\/"/);
  expect(text).not.toMatch(/(your|another) account/i);
});

test("a partner who signs in from the staff's home page lands on their own", async () => {
  const stack = await setUp();
  const reply = await stack.get(
    '/auth/sign-in?returnTo=/',
    postForm({ password: PASSWORD }, { origin: stack.url }),
  );
  expect(reply.headers.location).toBe(`${stack.url}/partners/`);
});

describe('an invitation', () => {
  test('with a space in its name is revoked by the printed entry, and no other with it', async () => {
    const args = ['invite', '--name', 'Acme Corp', '--days', '1', '--dist', dist];
    const { stdout } = await gatehouse(args, { SITE_URL: 'https://docs.test', COOKIE_SECRET: SAMPLE_SECRET });
    const stack = await setUp({ DENIED_READERS: /add (\S+) to DENIED_READERS/.exec(stdout)[1] });
    const links = [await invite(stack, undefined, 'Acme Corp'), await invite(stack)];
    expect(links.map(({ warnings }) => warnings)).toEqual([[expect.stringContaining('will not work')], []]);
    const uses = await Promise.all(links.map(({ url }) => useLink(stack, url)));
    expect(uses.map(({ landing }) => landing.status)).toEqual([401, 200]);
  });

  test('lasts as long as it says, beyond the usual week, and then gets a page that says so', async () => {
    const stack = await setUp();
    const { url, pages } = await invite(stack);
    const { entries } = await gatehouseJson(['audit', '--as', 'partner', '--dist', dist]);
    expect(pages).toBe(entries.filter(({ kind }) => kind === 'page').length);
    const { cookie, landing } = await useLink(stack, url);
    expect([landing.status, landing.url]).toEqual([200, `${stack.url}/partners/`]);
    await stack.site.moveClock(13 * DAY);
    expect((await stack.get('/partners/', { cookie })).status).toBe(200);
    expect((await useLink(stack, `${url.slice(0, 99)}\r\n${url.slice(99)}.`)).landing.status).toBe(200);
    await stack.site.moveClock(DAY + 5);
    expect((await stack.get('/partners/', { cookie })).status).toBe(302);
    expect(await useLink(stack, url)).toMatchObject({
      cookie: '',
      landing: { status: 401, text: expect.stringContaining('has expired') },
    });
    expect(stack.site.output).not.toContain(url.slice(-20));
  });

  test('is revoked by its name in any letter case, and works nowhere else', async () => {
    const stack = await setUp();
    const { url } = await invite(stack);
    const { cookie } = await useLink(stack, url);
    const refused = { cookie: '', landing: { status: 401, text: expect.stringContaining('does not work') } };
    for (const link of [url.slice(0, -9), '', cookie.match(/token=([^;]+)/)[1]])
      expect(await useLink(stack, link)).toMatchObject(refused);
    expect((await stack.get('/partners/', { cookie: `gatehouse-token=${url.split('#')[1]}` })).status).toBe(
      302,
    );
    expect(
      (await stack.get('/auth/sign-in', postForm({ link: url }, { origin: 'https://other.test' }))).status,
    ).toBe(403);
    for (const env of [
      { DENIED_READERS: 'ACME' },
      { SIGN_IN_METHODS: 'oidc' },
      { COOKIE_SECRET: SAMPLE_SECRET },
    ]) {
      const again = await restarted({ ...stack.settings, ...env });
      expect((await again.get('/partners/', { cookie })).status).not.toBe(200);
      const reply = await again.get('/auth/sign-in', postForm({ link: url }, { origin: stack.url }));
      expect([reply.status, reply.cookies]).toEqual([401, []]);
    }
  });

  test.each([
    [['--name', 'Acme', '--days', '91'], /up to 90/],
    [['--name', 'A,B', '--days', '1'], /--name needs/],
    [['--name', 'Acme', '--days', '1', '--page', 'https://other.test'], /--page needs/],
    [['--name', 'Acme', '--days', '1'], /SITE_URL and COOKIE_SECRET/],
  ])('is refused with %j', async (flags, message) => {
    expect(await gatehouse(['invite', ...flags])).toMatchObject({
      code: 2,
      output: expect.stringMatching(message),
    });
  });
});

describe('the settings', () => {
  const ENV = { SITE_URL: 'https://docs.test', COOKIE_SECRET: SAMPLE_SECRET, SITE_PASSWORD: PASSWORD };
  const parse = (env) => parseSettings({ ...ENV, ...env }, { production: true, hasDefaultAccess: true });

  test.each([
    'password:Staff,invitation',
    ' "Password : staff; INVITATION," ',
    '["password:staff", "invitation"]',
  ])('take %s', (SIGN_IN_METHODS) => {
    expect(
      parse({ SIGN_IN_METHODS, AUTH_URL: 'leftover', PROXY_JWKS_URL: 'leftover' }).settings.ways,
    ).toMatchObject([
      { kind: 'password', role: 'staff' },
      { kind: 'invitation', role: undefined },
    ]);
  });

  test('name every problem with its fix', () => {
    expect(
      parse({
        SIGN_IN_METHODS: 'saml,password:,invitation,invitation:x,proxy,github:a oidc',
        PROXY_JWKS_URL: 'http://keys.test',
        COOKIE_SECRET: '',
      }).problems,
    ).toEqual(
      [
        /"saml", which is no way in. List any of/,
        /"password:", where one word/,
        /twice/,
        /with a comma before the next way/,
        /PROXY_JWKS_URL must start with https/,
        /COOKIE_SECRET is not set/,
        /PROXY_JWT_HEADER is not set. Set/,
        /PROXY_ISSUER/,
        /PROXY_AUDIENCE/,
      ].map((each) => expect.stringMatching(each)),
    );
  });

  test("without SIGN_IN_METHODS, another program's PROXY_ variables change nothing", () => {
    expect(parse({ PROXY_JWKS_URL: 'nonsense', PROXY_JWT_HEADER: 'x y' })).toEqual(parse({}));
  });

  test('with two ways and no defaultAccess, the server and doctor stop and say why', async () => {
    const env = { ...ENV, SIGN_IN_METHODS: 'password,invitation' };
    const server = await run(process.execPath, [`${distOf('markers')}/server/entry.mjs`], { env });
    expect(server).toMatchObject({
      code: 1,
      output: expect.stringMatching(/no defaultAccess, so whoever comes by any of them would read/),
    });
    const doctor = (folder) => gatehouseJson(['doctor', '--dist', folder], env);
    for (const folder of [distOf('markers'), 'nowhere'])
      expect(problemsOf(await doctor(folder))).toEqual([
        ['settings', expect.stringContaining('defaultAccess')],
      ]);
    expect((await doctor(dist)).findings.map(({ check, status }) => `${check} ${status}`)).toEqual([
      'settings ok',
      'password ok',
      'invitation ok',
    ]);
  });
});

test.each([{}, { SIGN_IN_METHODS: 'invitation,password' }])(
  'what commit d32955d handed out still opens: %j',
  async (env) => {
    const { site, get } = await restarted({ ...released.settings, ...env });
    await site.moveClock((Date.parse(released.sealedAt) - Date.now()) / 1000);
    const { cookie, botToken, client_id, access_token, refresh_token } = released;
    const renewed = await askForTokens({ get }, { grant_type: 'refresh_token', client_id, refresh_token });
    for (const options of [{ cookie }, bearer(botToken), bearer(access_token), bearer(renewed.access_token)])
      expect((await get('/hr/', options)).text).toContain('zqhrbody');
    expect((await get(consentUrl({ url: '' }, client_id), { cookie })).text).toContain('Sample agent');
  },
);
