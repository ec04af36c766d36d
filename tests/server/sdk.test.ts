import { afterAll, afterEach, expect, test } from 'vitest';
import {
  JwksService,
  JwtVerifier,
  refreshSessionToken,
  sessionCookies,
  signOutFromAuth,
} from '../../src/sdk/index.ts';
import { FAULTS } from '../support/proxies.ts';
import { startProvider } from '../support/stacks.ts';

const SITE = 'http://localhost:1';
const provider = await startProvider(SITE, { configure: { session: { cookieCache: { enabled: true } } } });
const api = `${provider.proxy.url}/api/auth`;
const jwksService = new JwksService({ authServiceUrl: provider.url });
const verifier = new JwtVerifier({ jwksService, issuer: provider.url });
afterEach(provider.proxy.mend);
afterAll(provider.close);

test('a session gives a verified token until it is signed out, in spite of the cookie cache', async () => {
  const cookie = await provider.session('admin');
  expect((await refreshSessionToken(api, cookie, verifier)).payload).toMatchObject({
    email: 'admin@example.com',
    role: 'admin,hr',
  });
  expect(await signOutFromAuth(api, cookie, 'https://untrusted.test')).toMatchObject({
    ok: false,
    reason: expect.stringContaining('403'),
  });
  expect(await signOutFromAuth(api, cookie, SITE)).toMatchObject({
    ok: true,
    setCookies: expect.arrayContaining([expect.stringContaining('Max-Age=0')]),
  });
  expect(await refreshSessionToken(api, cookie, verifier)).toBeNull();
});

test("the provider's own token is verified too", async () => {
  const picky = new JwtVerifier({ jwksService, issuer: 'https://other.test' });
  await expect(refreshSessionToken(api, await provider.session('hr'), picky)).rejects.toMatchObject({
    code: 'ERR_TOKEN_INVALID',
  });
});

const redirect = (_, response) =>
  response.writeHead(307, { location: `${provider.url}/api/auth/token` }).end();
const otherJson = (_, response) => response.end('{"hello":1}');
test.each(Object.entries({ ...FAULTS, redirect, otherJson }))(
  'a provider that is %s gives a coded error, and a failed sign-out',
  async (_, fault) => {
    const cookie = await provider.session('hr');
    provider.proxy.break(fault);
    await expect(refreshSessionToken(api, cookie, verifier, { timeoutMs: 300 })).rejects.toMatchObject({
      code: 'ERR_PROVIDER_UNAVAILABLE',
    });
    expect((await signOutFromAuth(api, cookie, SITE, { timeoutMs: 300 })).ok).toBe(false);
  },
);

test("only the provider's cookies are picked, byte for byte", () => {
  const theirs =
    '__Secure-my.app.session_token=a%2Bb=; my.app.session_data.0=x; my.app.dont_remember=y; my.app.session_token_multi-1=z';
  expect(sessionCookies(`theme=dark; ${theirs}; gatehouse-token=t`)).toBe(theirs);
  expect(sessionCookies('theme=a.session_token=b; a.session_data=x')).toBeNull();
});
