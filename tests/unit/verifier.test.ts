import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { expect, test, vi } from 'vitest';
import { JwksService, JwtVerifier } from '../../src/sdk/index.ts';

const ISSUER = 'https://auth.test';

async function makeKey(kid) {
  const { privateKey, publicKey } = await generateKeyPair('EdDSA');
  return { privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg: 'EdDSA' } };
}
const [first, second] = [await makeKey('first'), await makeKey('second')];

/** The provider is a stand-in here, since these are the tokens and faults that a real one will not produce. */
function setUp() {
  const world = { now: 1_800_000_000_000, keys: [first], down: false, fetches: 0 };
  const now = () => world.now;
  const fetch = async () => {
    world.fetches++;
    if (world.down) throw new TypeError('fetch failed');
    return Response.json({ keys: world.keys.map(({ jwk }) => jwk) });
  };
  const jwksService = new JwksService({ authServiceUrl: ISSUER, fetch, now });
  const verifier = new JwtVerifier({ jwksService, issuer: ISSUER, now });
  const claims = (more) => ({ iss: ISSUER, aud: ISSUER, sub: 'u1', exp: world.now / 1000 + 900, ...more });
  const sign = (more = {}, key = first, kid = key.jwk.kid) =>
    new SignJWT(claims(more)).setProtectedHeader({ alg: 'EdDSA', kid }).sign(key.privateKey);
  const outcome = async (token, options = undefined) =>
    verifier.verify(await token, options).then(
      () => 'valid',
      (error) => error.code,
    );
  return { world, jwksService, verifier, claims, sign, outcome };
}

test('valid tokens cost one fetch between them', async () => {
  const { world, verifier, sign } = setUp();
  const tokens = await Promise.all([sign(), sign({ sub: 'u2' })]);
  expect((await Promise.all(tokens.map((token) => verifier.verify(token)))).map(({ sub }) => sub)).toEqual([
    'u1',
    'u2',
  ]);
  expect(world.fetches).toBe(1);
});

test.each([
  { iss: 'https://other.test' },
  { aud: 'other' },
  { iss: undefined },
  { aud: undefined },
  { sub: undefined },
  { sub: '' },
  { sub: 7 },
])('a token with %o is invalid, even once it has expired too', async (claims) => {
  const { sign, outcome } = setUp();
  expect(await outcome(sign(claims))).toBe('ERR_TOKEN_INVALID');
  expect(await outcome(sign({ ...claims, exp: 1 }))).toBe('ERR_TOKEN_INVALID');
});

test('no expiry, a wrong key, a shared secret, no signature and rubbish are invalid', async () => {
  const { claims, sign, outcome } = setUp();
  const symmetric = new SignJWT(claims({}))
    .setProtectedHeader({ alg: 'HS256', kid: 'first' })
    .sign(Buffer.from(first.jwk.x, 'base64url'));
  for (const token of [
    sign({ exp: undefined }),
    sign({ exp: 1 }, second, 'first'),
    symmetric,
    new UnsecuredJWT(claims({})).encode(),
    'a.b.c',
    '',
  ]) {
    expect(await outcome(token)).toBe('ERR_TOKEN_INVALID');
  }
});

test('a token that has been seen before still expires, after 30 seconds of leeway', async () => {
  const { world, sign, outcome } = setUp();
  const token = sign({ exp: world.now / 1000 + 10 });
  expect([await outcome(token), await outcome(token)]).toEqual(['valid', 'valid']);
  world.now += 39_000;
  expect(await outcome(token)).toBe('valid');
  world.now += 2000;
  expect(await outcome(token)).toBe('ERR_TOKEN_EXPIRED');
});

test('unknown key ids share one fetch every five seconds, and a fresh token does not wait for it', async () => {
  const { world, sign, outcome } = setUp();
  await outcome(sign());
  for (let i = 0; i < 20; i++) expect(await outcome(sign({}, second, `junk-${i}`))).toBe('ERR_TOKEN_INVALID');
  expect(world.fetches).toBe(2);
  world.keys = [first, second];
  expect(await outcome(sign({}, second), { fresh: true })).toBe('valid');
  world.now += 5000;
  await outcome(sign({}, second, 'junk'));
  expect(world.fetches).toBe(4);
});

test('the last keys serve through an outage for 24 hours and no longer', async () => {
  const { world, sign, outcome } = setUp();
  await outcome(sign());
  world.down = true;
  world.now += 23 * 3_600_000;
  expect(await outcome(sign())).toBe('valid');
  world.now += 2 * 3_600_000;
  expect(await outcome(sign())).toBe('ERR_PROVIDER_UNAVAILABLE');
  world.down = false;
  world.now += 5000;
  expect(await outcome(sign())).toBe('valid');
});

test('with no keys and no provider, calls back off', async () => {
  const { world, jwksService, sign, outcome } = setUp();
  world.down = true;
  await jwksService.initialize();
  jwksService.close();
  for (let i = 0; i < 30; i++) expect(await outcome(sign())).toBe('ERR_PROVIDER_UNAVAILABLE');
  expect(world.fetches).toBe(3);
});

test('the background refresh drops a withdrawn key within a minute, with no request to prompt it', async ({
  onTestFinished,
}) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { world, jwksService, sign, outcome } = setUp();
  await jwksService.initialize();
  const token = sign();
  expect(await outcome(token)).toBe('valid');
  const before = jwksService.current();
  world.keys = [second];
  vi.advanceTimersByTime(60_000);
  await vi.waitUntil(() => jwksService.current() !== before);
  expect(await outcome(token)).toBe('ERR_TOKEN_INVALID');
});
