import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { callTool, connect } from '../support/agent.ts';
import { apacheStack } from '../support/apache.ts';
import { gatehouseJson, problemsOf } from '../support/command.ts';
import { postForm, request } from '../support/http.ts';
import { distOf, startSite } from '../support/sites.ts';

const dist = distOf('guests');
const stack = await apacheStack(dist);
afterAll(stack.close);
const [hr, reader] = [await stack.enter('hr', '/hr/'), await stack.enter('reader', '/hr/')];
const withToken = (token) => ({ headers: { oidc_id_token: token } });
const NOT_THROUGH = { status: 401, text: expect.stringContaining('must be reached through its proxy') };

async function otherSite(env) {
  const site = await startSite(dist, { ...stack.settings, ...env });
  onTestFinished(() => site.stop());
  return { site, get: (path, options) => request(site.url + path, options) };
}

test("behind Apache, a reader has the roles of the proxy's token and of the site's own list", async () => {
  expect([hr.landing.status, reader.landing.status]).toEqual([200, 403]);
  const { jar } = await stack.enter('engineer');
  expect(JSON.parse((await jar.send(`${stack.url}/api/me`)).text)).toMatchObject({
    email: 'engineer@example.com',
    method: 'proxy',
    roles: expect.arrayContaining(['engineering', 'finance', 'staff']),
  });
  expect((await reader.jar.send(`${stack.url}/hr/`, withToken(hr.token))).status).toBe(403);
});

test('round the proxy, nothing but its own signed token counts, even for a page that is in the cache', async () => {
  const gzip = { 'accept-encoding': 'gzip' };
  expect((await stack.direct('/hr/', { headers: { oidc_id_token: hr.token, ...gzip } })).text).toContain(
    'zqhrbody',
  );
  const claims = decodeJwt(hr.token);
  const sign = (key, alg) =>
    new SignJWT(claims).setProtectedHeader({ ...decodeProtectedHeader(hr.token), alg }).sign(key);
  for (const headers of [
    {},
    { 'x-forwarded-email': 'hr@example.com', oidc_claim_groups: 'hr' },
    { cookie: `gatehouse-token=${hr.token}` },
    ...[
      'hr@example.com',
      new UnsecuredJWT(claims).encode(),
      await sign((await generateKeyPair('RS256')).privateKey, 'RS256'),
      await sign(new Uint8Array(32), 'HS256'),
    ].map((token) => withToken(token).headers),
  ])
    expect(await stack.direct('/hr/', { headers: { ...headers, ...gzip } })).toMatchObject(NOT_THROUGH);
  expect((await stack.direct('/welcome/')).status).toBe(200);
  expect(stack.site.output).not.toContain(hr.token.slice(-20));
});

test.each([
  [{ PROXY_AUDIENCE: 'another-site' }, 0, /wrong or missing "aud"/],
  [{ PROXY_ISSUER: 'https://another.test' }, 0, /wrong or missing "iss"/],
  [{}, 3700, /expired/],
])('with %j after %d s, the token is refused and the log says why', async (env, seconds, reason) => {
  const { site, get } = await otherSite(env);
  await site.moveClock(seconds);
  expect(await get('/hr/', withToken(hr.token))).toMatchObject(NOT_THROUGH);
  expect(await site.log()).toContainEqual(expect.objectContaining({ reason: expect.stringMatching(reason) }));
});

test('the token may come as a bearer, the limits judge it, and beside another way a stranger gets the choice', async () => {
  const { get } = await otherSite({
    PROXY_JWT_HEADER: 'Authorization',
    ALLOWED_ROLES: 'hr',
    SIGN_IN_METHODS: 'proxy:staff,invitation',
  });
  const status = async ({ token }) =>
    (await get('/', { headers: { authorization: `Bearer ${token}` } })).status;
  expect([await status(hr), await status(reader)]).toEqual([200, 403]);
  expect((await get('/auth/sign-in')).text).toMatch(/signs in at a proxy[^]*Guests come in/);
});

test('an agent connects through Apache, and ends when the way is taken out', async () => {
  const { access_token, refresh } = await connect(stack, 'hr');
  const fetchHr = (where, token) => callTool(where, token, 'fetch', { id: '/hr/' });
  expect((await fetchHr(stack, (await refresh()).access_token)).text).toContain('zqhrbody');
  expect((await fetchHr(stack, (await connect(stack, 'reader')).access_token)).text).not.toContain('zqhr');
  expect((await fetchHr(await otherSite({ SIGN_IN_METHODS: 'invitation' }), access_token)).status).toBe(401);
});

test("a sign-out says that the proxy's session lives on, and holds until the reader asks", async () => {
  const { jar } = await stack.enter('hr');
  expect((await jar.follow(`${stack.url}/auth/logout`, postForm({}, { origin: stack.url }))).text).toContain(
    'still signed in',
  );
  expect((await jar.follow(`${stack.url}/hr/`)).text).not.toContain('zqhr');
  expect((await jar.follow(`${stack.url}/auth/sign-in?returnTo=/hr/`)).text).toContain('zqhrbody');
});

test('doctor asks for the keys', async () => {
  const problems = async (env) => problemsOf(await gatehouseJson(['doctor'], { ...stack.settings, ...env }));
  expect(await problems({})).toEqual([]);
  expect(
    await problems({ PROXY_JWKS_URL: `${stack.settings.PROXY_ISSUER}/.well-known/openid-configuration` }),
  ).toEqual([['proxy', expect.stringContaining('PROXY_JWKS_URL')]]);
});
