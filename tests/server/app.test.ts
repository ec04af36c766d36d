import { generateKeyPairSync } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { listenOnLoopback } from '../../demo/listen.ts';
import { parseSettings } from '../../src/config/env.ts';
import { agentSeal } from '../../src/protocols/agent-seal.ts';
import { Seal } from '../../src/protocols/seal.ts';
import { bearer, callTool, connect } from '../support/agent.ts';
import { appStack, KEY, keyPair } from '../support/app.ts';
import { gatehouseJson } from '../support/command.ts';
import { Jar, postForm } from '../support/http.ts';
import { freePort } from '../support/processes.ts';
import { astroConfig, distOf, page, tryBuild } from '../support/sites.ts';
import { betterAuthStack, oidcStack, SAMPLE_SECRET } from '../support/stacks.ts';

const now = () => Date.now() / 1000;
const fieldsOf = async (stack, options) =>
  JSON.parse((await stack.get('/auth/me?fields', options)).text).fields;

async function setUp(...args) {
  const stack = await appStack(...args);
  onTestFinished(stack.close);
  return stack;
}

describe('the hand-off', () => {
  const [ec, rsa] = [keyPair('ES256'), keyPair('RS256')];
  let stack;
  beforeAll(async () => void (stack = await appStack({ APP_PUBLIC_KEY: KEY.pem + ec.pem + rsa.pem })));
  afterAll(() => stack.close());

  test.each([KEY, ec, rsa])('takes $alg, a number for an id and, alone, any role', async (key) => {
    const { landing, cookie } = await stack.enter({ sub: 7, aud: [`${stack.url}/`], roles: ['Admin'] }, key);
    expect([landing.status, landing.url]).toEqual([200, `${stack.url}/keys/`]);
    expect((await stack.get('/admin/', { cookie })).text).toContain('zqadminbody');
  });

  test.each([
    ['signature matches no key', {}, keyPair()],
    ['algorithm (alg) is HS256', {}, { alg: 'HS256', privateKey: Buffer.from(KEY.pem) }],
    ['algorithm (alg) is PS256', {}, { ...rsa, alg: 'PS256' }],
    ['audience (aud) is', { aud: 'https://other.test/<b>' }],
    ['audience (aud) is missing', { aud: undefined }],
    ['nonce is missing', { nonce: undefined }],
    ['nonce is not one that this site gave out', { nonce: 'made-up' }],
    ['token expired', { exp: now() - 1 }],
    ['has no exp', { exp: undefined }],
    ['lives too long', { exp: now() + 1800 }],
    ['not valid yet', { nbf: now() + 1800 }],
    ['has no sub', { sub: '' }],
    ['too large', { apiKey: 'k'.repeat(12_000) }],
  ])('says on a page and in the log: %s', async (words, claims, key = KEY) => {
    const { landing, cookie, address } = await stack.enter(claims, key);
    expect([landing.status, landing.url, cookie.includes('gatehouse-token')]).toEqual([403, address, false]);
    expect(landing.text).toContain(words);
    expect(landing.text).not.toContain('/<b>');
    expect((await stack.site.log()).at(-1)).toMatchObject({
      method: 'app',
      reason: expect.stringContaining(words),
    });
    expect(stack.site.output + landing.text).not.toContain(address.slice(-30));
  });

  test.each([
    ['', 'sent no token'],
    ['?token=a.b', 'not a signed JWT'],
    [`?token=${btoa('{"alg":"none"}').replaceAll('=', '')}.e30.`, 'algorithm (alg) is none'],
  ])('refuses the callback with %j', async (query, words) => {
    expect(await stack.get(`/auth/callback${query}`)).toMatchObject({
      status: 403,
      text: expect.stringContaining(words),
    });
  });

  test('a copied token lets nobody in, and a browser that keeps no cookie starts again once', async () => {
    const { address, jar } = await stack.enter();
    const copied = await new Jar().send(address);
    expect([copied.headers.location, copied.cookies.join()]).toEqual([
      expect.stringMatching(/^http:..127.0.0.1:1.docs\?from=docs&nonce=/),
      expect.not.stringContaining('gatehouse-token'),
    ]);
    const again = await new Jar().send(await stack.callback({ nonce: stack.nonceIn(copied) }));
    expect([again.status, again.text]).toEqual([400, expect.stringContaining('Sign-in did not finish')]);
    await jar.send(`${stack.url}/auth/logout`, postForm({}, { origin: stack.url }));
    expect((await jar.follow(address)).text).toContain('you are still signed in to it');
    expect(jar.header(stack.url)).not.toContain('gatehouse-token');
  });

  test("the app's Docs link takes up a change of account there", async () => {
    const { jar } = await stack.enter({ apiKey: 'first' });
    expect(await fieldsOf(stack, await stack.enter({ sub: 'c2', apiKey: 'second' }, KEY, jar))).toEqual({
      apiKey: 'second',
    });
  });

  test("a value is in no page, log or agent's token, and a claim that the option does not name is dropped", async () => {
    const claims = { apiKey: 'zqvalue', company: 42, other: 'zqother' };
    const { cookie } = await stack.enter(claims);
    expect(await fieldsOf(stack, { cookie })).toEqual({ apiKey: 'zqvalue', company: '42' });
    const { access_token, refresh_token } = await connect({ ...stack, enter: () => stack.enter(claims) });
    for (const options of [{}, bearer(access_token)]) expect(await fieldsOf(stack, options)).toEqual({});
    const replies = [
      ...['/keys/', '/keys.md', '/llms-full.txt'].map((path) => stack.get(path, { cookie })),
      callTool(stack, access_token, 'fetch', { id: '/keys/' }),
      callTool(stack, access_token, 'search', { query: 'company use' }),
    ];
    for (const { text } of await Promise.all(replies)) {
      expect(text).toContain('your company');
      expect(text).not.toContain('zqvalue');
    }
    const seal = agentSeal([SAMPLE_SECRET], stack.url);
    const { cookies } = await seal.open('agent-refresh', refresh_token);
    const held = [
      await seal.open('agent-access', access_token.replace('gatehouse_', '')),
      await new Seal([SAMPLE_SECRET], [stack.url, 'app']).open('session', cookies.split('=')[1]),
    ];
    expect(held).toMatchObject([{ claims: { sub: 'c1' } }, { claims: { sub: 'c1' } }]);
    expect(JSON.stringify(held) + stack.site.output).not.toMatch(/zqvalue|zqother/);
  });

  test('a value too large for the cookie is left out with a message, and the reader gets in', async () => {
    const { landing, cookie } = await stack.enter({ apiKey: 'k'.repeat(5000), company: 'Sample Ltd' });
    expect([landing.status, await fieldsOf(stack, { cookie })]).toEqual([
      200,
      { apiKey: null, company: 'Sample Ltd' },
    ]);
    expect(stack.site.output).toMatch(/apiKey.* is too large for the cookie/);
  });
});

test.each(['/callback?token=T', '/?token=T', '/keys/'])(
  'an app that redirects to %s ends on a page, and not in a loop',
  async (path) => {
    const [stack, jar] = [await setUp(), new Jar()];
    const statuses = [];
    for (let round = 0; round < 6; round++)
      statuses.push((await jar.send(stack.url + path + (path.endsWith('T') ? round : ''))).status);
    expect(statuses).toEqual([302, 302, 302, 302, 403, 302]);
    expect(stack.site.output).toContain(`It must redirect to ${stack.url}/auth/callback?token=`);
  },
);

test('beside another way, the log names a role that does not count, a limit that judges nobody and a misnamed token', async () => {
  const stack = await setUp({ SIGN_IN_METHODS: 'invitation,app', ALLOWED_ROLES: 'pro' });
  const { address } = await stack.enter({ roles: ['admin', 'unnamed'] });
  await stack.get(address.slice(stack.url.length).replace('token=', 'jwt='));
  await stack.site.log();
  for (const words of [
    'role admin, which APP_ROLES does not list',
    'keep nobody out here',
    'The app sent no token',
  ])
    expect(stack.site.output).toContain(words);
});

test('a new key signs nobody out, and the old one then signs nobody in', async () => {
  const [before, next] = [await appStack(), keyPair()];
  const { cookie } = await before.enter();
  await before.close();
  const stack = await setUp({ APP_PUBLIC_KEY: next.pem }, before.site.port);
  const replies = [
    await stack.get('/', { cookie }),
    (await stack.enter()).landing,
    (await stack.enter({}, next)).landing,
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 403, 200]);
});

test('APP_JWKS_URL gives a new key at once, and doctor asks it', async () => {
  const [port, next, keys] = [await freePort(), { ...keyPair(), kid: 'next' }, [KEY.jwk]];
  onTestFinished(
    (await listenOnLoopback(port, (_, response) => response.end(JSON.stringify({ keys })))).close,
  );
  const stack = await setUp({ APP_PUBLIC_KEY: '', APP_JWKS_URL: `http://127.0.0.1:${port}/keys` });
  expect((await stack.enter()).landing.status).toBe(200);
  keys.push({ ...next.jwk, kid: 'next' });
  const statuses = [];
  for (const key of [next, KEY, keyPair(), { ...next, kid: 'other' }])
    statuses.push((await stack.enter({}, key)).landing.status);
  expect(statuses).toEqual([200, 200, 403, 403]);
  const { findings } = await gatehouseJson(['doctor', '--dist', distOf('customers')], stack.settings);
  expect(findings).toContainEqual({ check: 'app', status: 'ok', message: 'APP_JWKS_URL gives 2 keys.' });
});

test.each([
  [{ ALLOWED_EMAIL_DOMAINS: 'example.com' }, [200, 200]],
  [{ ALLOWED_EMAIL_DOMAINS: 'other.test' }, [403, 403]],
  [{ SIGN_IN_METHODS: 'app,invitation' }, [403, 403]],
  [{ SIGN_IN_METHODS: 'app,invitation', APP_ROLES: 'Pro', ALLOWED_EMAIL_DOMAINS: 'other.test' }, [200, 403]],
])("with %j, a customer who claims to be the staff's admin gets %j", async (env, expected) => {
  const stack = await setUp(env);
  const { cookie } = await stack.enter({
    roles: ['pro', 'admin'],
    role: 'admin',
    email: 'boss@example.com',
    email_verified: true,
  });
  const replies = await Promise.all(['/pro/', '/admin/'].map((path) => stack.get(path, { cookie })));
  expect(replies.map(({ status, text }) => [status, /zq\w+body/.test(text)])).toEqual(
    expected.map((status) => [status, status === 200]),
  );
});

test('a browser that is due goes round by the app, and an agent reads on until the session ends', async () => {
  const stack = await setUp({ SESSION_RECHECK_SECONDS: '30', SESSION_MAX_HOURS: '1' });
  const [{ jar }, { refresh }] = [await stack.enter(), await connect(stack)];
  await stack.site.moveClock(31);
  const due = await jar.send(`${stack.url}/keys/?a=1`);
  const back = await jar.follow(await stack.callback({ nonce: stack.nonceIn(due) }));
  expect([back.status, back.url]).toEqual([200, `${stack.url}/keys/?a=1`]);
  expect((await stack.get('/keys.md', bearer((await refresh()).access_token))).status).toBe(200);
  await stack.site.moveClock(3600);
  expect((await refresh()).error).toBe('invalid_grant');
});

test.each([
  [
    'OpenID Connect',
    oidcStack,
    {
      configure: {
        claims: { openid: ['sub'], email: ['email', 'email_verified'], profile: ['name', 'apiKey'] },
        findAccount: (_, sub) => ({
          accountId: sub,
          claims: () => ({ sub, email: sub, email_verified: true, apiKey: 'zqvalue' }),
        }),
      },
    },
  ],
  [
    'Better Auth',
    betterAuthStack,
    {
      configure: { user: { additionalFields: { apiKey: { type: 'string', defaultValue: 'zqvalue' } } } },
    },
  ],
])(
  "%s gives fields too, which outlast a refresh and stay out of an agent's token",
  async (_, startStack, options) => {
    const stack = await startStack(distOf('customers'), options);
    onTestFinished(stack.close);
    const [{ jar }, { refresh }] = [await stack.enter('reader'), await connect(stack, 'reader')];
    const access = await agentSeal([stack.settings.COOKIE_SECRET], stack.url).open(
      'agent-access',
      (await refresh()).access_token.replace('gatehouse_', ''),
    );
    expect(Object.keys(access).sort()).toEqual(['claims', 'client', 'way']);
    expect(JSON.stringify(access)).not.toContain('zqvalue');
    for (const seconds of [0, 905]) {
      await stack.site.moveClock(seconds);
      expect(JSON.parse((await jar.send(`${stack.url}/auth/me?fields`)).text).fields).toEqual({
        apiKey: 'zqvalue',
      });
    }
  },
);

describe('APP_PUBLIC_KEY', () => {
  const ENV = {
    SITE_URL: 'https://docs.test',
    COOKIE_SECRET: SAMPLE_SECRET,
    SIGN_IN_METHODS: 'app',
    APP_SIGN_IN_URL: 'https://app.test/in',
  };
  const parse = (APP_PUBLIC_KEY) => parseSettings({ ...ENV, APP_PUBLIC_KEY }, { production: true });
  const bare = (pem) => pem.replace(/-----.*-----/g, '');

  test.each([
    ...['\\n', ' ', '\r\n', '\\r\\n', ''].map((gap) => KEY.pem.replaceAll('\n', gap)),
    `"${KEY.pem}"`,
    bare(KEY.pem),
    ...[KEY.jwk, { keys: [KEY.jwk] }].map((each) => JSON.stringify(each)),
  ])('is read as pasted: %#', (text) => {
    expect(parse(text).settings.ways[0].keys.map((key) => key.equals(KEY.publicKey))).toEqual([true]);
  });

  test.each([
    [/holds a private key/, KEY.privatePem],
    [/holds a private key/, KEY.pem + KEY.privatePem.replaceAll('\n', ' ')],
    [/holds a private key/, bare(KEY.privatePem)],
    [/holds a private key/, JSON.stringify(KEY.privateKey.export({ format: 'jwk' }))],
    [/cut short/, '-----BEGIN PUBLIC KEY-----'],
    [/neither a PEM/, 'a shared secret'],
    [
      /RSA of 2,048/,
      generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ type: 'spki', format: 'pem' }),
    ],
    [/is not set/, ''],
  ])('stops the server: %s', (message, text) => {
    expect(parse(text)).toMatchObject({ settings: undefined, problems: [expect.stringMatching(message)] });
  });
});

test.each([
  ['a code block', { 'src/content/docs/index.md': page('Home', '```js\nuse({{reader.apikey}})\n```') }],
  [
    'a prerendered page',
    {
      'src/content/docs/index.md': page('Home'),
      'src/pages/own.astro': `---\nimport { ReaderField } from 'starlight-gatehouse/components';\nexport const prerender = true;\n---\n<ReaderField name="apikey" />`,
    },
  ],
])('a field that the option does not name fails the build, in %s', async (_, files) => {
  const built = await tryBuild('stray-field', {
    ...files,
    'astro.config.mjs': astroConfig({ options: "{ readerFields: ['apiKey'] }" }),
  });
  expect(built).toMatchObject({
    code: 1,
    output: expect.stringMatching(/field "apikey", and readerFields names only apiKey/),
  });
});
