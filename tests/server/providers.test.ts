// The ways in which OpenID Connect providers differ. Each is the real oidc-provider with one thing changed.
import { describe, expect, onTestFinished, test } from 'vitest';
import { SAMPLE_PASSWORD } from '../../demo/accounts.ts';
import { startOidcProvider } from '../../demo/oidc.ts';
import released from '../fixtures/released-cookie.json' with { type: 'json' };
import { gatehouseJson, problemsOf } from '../support/command.ts';
import { Jar, postForm, request } from '../support/http.ts';
import { freePort } from '../support/processes.ts';
import { answering, startEdge, startFaultProxy } from '../support/proxies.ts';
import { distOf, startSite } from '../support/sites.ts';
import { oidcStack } from '../support/stacks.ts';

const dist = distOf('markers');
const PAYROLL = 'CN=Payroll,OU=Groups,DC=example,DC=com';
const LOGIN = postForm({ email: 'hr@example.com', password: SAMPLE_PASSWORD });

async function setUp(options = {}) {
  const stack = await oidcStack(dist, options);
  onTestFinished(stack.close);
  return { ...stack, proxy: stack.provider.proxy };
}
const withGroups = (groupsByName) =>
  Object.entries(groupsByName).map(([name, groups]) => ({
    name,
    email: `${name}@example.com`,
    roles: [],
    claims: { groups },
  }));
async function statusesAt(path, { enter }, names) {
  const statuses = {};
  for (const name of names) statuses[name] = (await enter(name, path)).landing.status;
  return statuses;
}

describe('roles', () => {
  test.each([PAYROLL, JSON.stringify([PAYROLL, 'staff']), `staff,${PAYROLL}`])(
    'ALLOWED_ROLES=%s lets in that group and none that shares a part with it',
    async (ALLOWED_ROLES) => {
      const groups = {
        list: ['other', PAYROLL],
        alone: PAYROLL,
        outsider: 'CN=Contractors,OU=External,DC=example,DC=com',
        part: ['DC=com', 'CN=Payroll'],
      };
      const stack = await setUp({ accounts: withGroups(groups), env: { ALLOWED_ROLES } });
      expect(await statusesAt('/', stack, Object.keys(groups))).toEqual({
        list: 200,
        alone: 200,
        outsider: 403,
        part: 403,
      });
    },
  );

  test("a string is one group, an object's keys are roles, and an unreadable claim is logged once", async () => {
    const groups = {
      friend: 'Friends of finance, HR',
      single: 'HR',
      zitadel: { hr: { 1: 'example.com' } },
      odd: [{ name: 'hr' }],
      odder: true,
    };
    const stack = await setUp({ accounts: withGroups(groups) });
    expect(await statusesAt('/hr/', stack, Object.keys(groups))).toEqual({
      friend: 403,
      single: 200,
      zitadel: 200,
      odd: 403,
      odder: 403,
    });
    expect((await stack.site.log()).filter(({ reason }) => reason.includes('"groups" claim'))).toHaveLength(
      1,
    );
  });
});

describe('a refresh', () => {
  test('that is refused, in any spelling, leads to sign-in and costs a colleague nothing', async () => {
    const { enter, get, signIn, site, proxy } = await setUp();
    const refusals = [
      answering(400, { error: 'invalid_request' }),
      answering(
        400,
        { error: 'invalid_grant' },
        { 'www-authenticate': 'Bearer realm="Doorkeeper", error="invalid_grant"' },
      ),
      answering(403, { error: 'access_denied' }),
      answering(200, { error: 'bad_refresh_token' }),
      answering(401, { message: 'Revoked' }),
    ];
    const colleague = await signIn('engineer');
    const readers = [];
    for (const refusal of refusals) readers.push({ refusal, ...(await enter('hr')) });
    await site.moveClock(901);
    for (const { refusal, cookie } of readers) {
      proxy.break(refusal, /^\/token/);
      for (let i = 0; i < 3; i++)
        expect((await get('/hr/', { cookie })).headers.location).toContain(`${proxy.url}/auth?`);
    }
    proxy.mend();
    expect((await get('/', { cookie: colleague })).status).toBe(200);
  });

  test('that keeps failing for one reader costs a colleague nothing, and they can sign in afresh or out', async () => {
    const { enter, get, signIn, site, proxy, url } = await setUp();
    const [{ jar, cookie }, colleague] = [await enter('hr'), await signIn('engineer')];
    await site.moveClock(901);
    proxy.break('500', /^\/token/);
    const replies = [];
    for (let i = 0; i < 5; i++) replies.push(await get('/hr/', { cookie }));
    expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([503]));
    expect(replies[0].text).toContain('href="/auth/sign-in?returnTo=%2Fhr%2F"');
    proxy.mend();
    expect((await get('/', { cookie: colleague })).status).toBe(200);
    expect((await jar.follow(`${url}/auth/sign-in?returnTo=%2Fhr%2F`)).text).toContain('zqhrbody');
    proxy.break('500', /^\/token/);
    expect((await get('/auth/logout', { ...postForm({}, { origin: url }), cookie })).status).toBe(303);
  });

  test("that refuses our own client is said to be the operator's fault, by doctor too", async () => {
    const { get, signIn, site, proxy, settings } = await setUp();
    const cookie = await signIn('hr');
    const doctor = await gatehouseJson(['doctor'], { ...settings, OIDC_CLIENT_SECRET: 'wrong' });
    expect(problemsOf(doctor)).toEqual([['token', expect.stringContaining('OIDC_CLIENT_SECRET')]]);
    await site.moveClock(901);
    proxy.break(answering(401, { error: 'invalid_client' }), /^\/token/);
    expect(await get('/hr/', { cookie })).toMatchObject({
      status: 500,
      cookies: [],
      text: expect.stringContaining('no fault of yours'),
    });
  });
});

test.each([
  ['client_secret_post', 'plain-secret', true],
  ['client_secret_basic', 'a+b/c=d e', false],
])(
  'a client held to %s signs in with the secret %s, and the way is remembered',
  async (method, secret, refusesHeader) => {
    const { enter, get, site, proxy } = await setUp({
      client: { client_secret: secret, token_endpoint_auth_method: method },
    });
    let refused = 0;
    proxy.break((asked, response, pass) => {
      if (!!asked.headers.authorization !== refusesHeader) return pass(response);
      refused++;
      answering(401, { error: 'invalid_client' })(asked, response);
    }, /^\/token/);
    const { landing, cookie } = await enter('hr', '/hr/');
    await site.moveClock(901);
    expect([landing.status, (await get('/hr/', { cookie })).status, refused]).toEqual([200, 200, 1]);
  },
);

test('sign-out names its address as Cognito wants it, and the next sign-in sends Entra one prompt', async () => {
  const { enter, url } = await setUp({
    discovery: { cloud_instance_name: 'microsoftonline.us' },
    env: { OIDC_PROMPT: 'consent' },
  });
  const { jar } = await enter('hr');
  const query = ({ headers }) => Object.fromEntries(new URL(headers.location).searchParams);
  expect(query(await jar.send(`${url}/auth/logout`, postForm({}, { origin: url })))).toMatchObject({
    client_id: 'docs',
    logout_uri: `${url}/auth/signed-out`,
    post_logout_redirect_uri: `${url}/auth/signed-out`,
  });
  expect(query(await jar.send(`${url}/auth/sign-in`)).prompt).toBe('login');
});

test('an auth_time older than max_age leads to a real login, and ends on a page if that is no newer', async () => {
  const { enter, site, url } = await setUp({
    env: { SESSION_MAX_HOURS: '1' },
    configure: { ttl: { IdToken: 86_400 } },
  });
  const { jar } = await enter('hr');
  // The provider's clock stays behind, so it finds its own session young enough.
  await site.moveClock(7200);
  const form = await jar.follow(`${url}/hr/`);
  expect(form.text).toContain('Pick a sample account');
  expect(await jar.follow(form.url, LOGIN)).toMatchObject({
    status: 403,
    text: expect.not.stringContaining('zqhr'),
  });
});

test('a client that may not ask for the offline_access that discovery lists signs in without it', async () => {
  const { enter, site } = await setUp({ client: { scope: 'openid profile email groups' } });
  expect((await enter('hr', '/hr/')).landing.text).toContain('zqhrbody');
  expect(await site.log()).toContainEqual(
    expect.objectContaining({ reason: expect.stringContaining('without offline_access') }),
  );
});

/** The browser's side of a provider whose public address nothing listens on. */
async function behindAnotherAddress(issuer, siteUrl, env = {}) {
  const port = await freePort();
  const provider = await startOidcProvider({ issuer, port, siteUrl });
  const proxy = await startFaultProxy(port);
  onTestFinished(() => Promise.all([provider.close(), proxy.close()]));
  const settings = {
    SITE_URL: siteUrl,
    COOKIE_SECURE: 'false',
    ...provider.env,
    AUTH_INTERNAL_URL: proxy.url,
    ...env,
  };
  return { port, proxy, settings };
}

test('a provider that this server reaches at another address works, and browsers get its public one', async () => {
  const [sitePort, publicPort] = [await freePort(), await freePort()];
  const [url, issuer] = [`http://localhost:${sitePort}`, `http://127.0.0.1:${publicPort}`];
  const { port, proxy, settings } = await behindAnotherAddress(issuer, url);
  const outside = await startFaultProxy(port, publicPort);
  outside.break('down', /^\/(token|me|\.well-known)/);
  const site = await startSite(dist, settings, sitePort);
  onTestFinished(() => Promise.all([site.stop(), outside.close()]));
  const jar = new Jar();
  const form = await jar.follow(`${url}/hr/`);
  expect(form.url).toContain(issuer);
  expect((await jar.follow(form.url, LOGIN)).text).toContain('zqhrbody');
  await site.moveClock(901);
  expect([(await jar.send(`${url}/hr/`)).status, proxy.callsTo('/token').length]).toEqual([200, 2]);
});

test.each([{}, { SIGN_IN_METHODS: 'invitation,oidc' }])(
  'a cookie sealed by the release of commit 5788927 still opens, with its roles: %j',
  async (env) => {
    const { settings } = await behindAnotherAddress(
      released.settings.OIDC_ISSUER,
      released.settings.SITE_URL,
      released.settings,
    );
    const site = await startSite(distOf('guests'), { ...settings, ...env });
    onTestFinished(() => site.stop());
    await site.moveClock((Date.parse(released.sealedAt) - Date.now()) / 1000);
    expect((await request(`${site.url}/hr/`, { cookie: released.cookie })).text).toContain('zqhrbody');
  },
);

test('doctor points to the certificate and proxy variables when they are the likely cause', async () => {
  const [edgePort, port] = [await freePort(), await freePort()];
  const provider = await startOidcProvider({
    issuer: `https://localhost:${edgePort}`,
    port,
    siteUrl: 'https://docs.test',
  });
  const edge = await startEdge(edgePort, { localhost: port });
  onTestFinished(provider.close);
  const problems = async (env) =>
    problemsOf(await gatehouseJson(['doctor'], { SITE_URL: 'https://docs.test', ...provider.env, ...env }));
  expect(await problems({})).toEqual([['discovery', expect.stringContaining('NODE_EXTRA_CA_CERTS')]]);
  expect(await problems({ NODE_EXTRA_CA_CERTS: edge.certificateFile })).toEqual([]);
  edge.close();
  expect(await problems({ HTTPS_PROXY: `http://127.0.0.1:${port}`, NODE_USE_ENV_PROXY: '' })).toEqual([
    ['discovery', expect.stringContaining('NODE_USE_ENV_PROXY=1')],
  ]);
});
