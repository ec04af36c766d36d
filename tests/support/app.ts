// A team's app with no server: the tests sign what it would, or get that wrong.
import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { Jar, request } from './http.ts';
import { freePort } from './processes.ts';
import { distOf, startSite } from './sites.ts';
import { SAMPLE_SECRET } from './stacks.ts';

const KINDS = {
  EdDSA: ['ed25519'],
  ES256: ['ec', { namedCurve: 'P-256' }],
  RS256: ['rsa', { modulusLength: 2048 }],
};

export function keyPair(alg = 'EdDSA') {
  const pair = generateKeyPairSync(...KINDS[alg]);
  return {
    ...pair,
    alg,
    pem: pair.publicKey.export({ type: 'spki', format: 'pem' }),
    privatePem: pair.privateKey.export({ type: 'pkcs8', format: 'pem' }),
    jwk: pair.publicKey.export({ format: 'jwk' }),
  };
}

export const KEY = keyPair();

export async function appStack(env = {}, port = undefined) {
  port ??= await freePort();
  const url = `http://localhost:${port}`;
  const settings = {
    SITE_URL: url,
    COOKIE_SECURE: 'false',
    COOKIE_SECRET: SAMPLE_SECRET,
    SIGN_IN_METHODS: 'app',
    // Nothing is ever sent there.
    APP_SIGN_IN_URL: 'http://127.0.0.1:1/docs?from=docs',
    APP_PUBLIC_KEY: KEY.pem,
    ...env,
  };
  const site = await startSite(distOf('customers'), settings, port);
  const nonceIn = ({ headers }) => new URL(headers.location).searchParams.get('nonce');
  const callback = async (claims, { alg, privateKey, kid } = KEY) =>
    `${url}/auth/callback?token=${await new SignJWT({ sub: 'c1', aud: url, exp: Date.now() / 1000 + 60, ...claims }).setProtectedHeader({ alg, kid }).sign(privateKey)}`;
  return {
    url,
    site,
    settings,
    nonceIn,
    callback,
    async enter(claims = {}, key = KEY, jar = new Jar()) {
      const nonce = nonceIn(await jar.send(`${url}/auth/sign-in?method=app&returnTo=/keys/`));
      const address = await callback({ nonce, ...(typeof claims === 'object' && claims) }, key);
      return { jar, address, landing: await jar.follow(address), cookie: jar.header(url) };
    },
    get: (path, options) => request(url + path, options),
    close: () => site.stop(),
  };
}
