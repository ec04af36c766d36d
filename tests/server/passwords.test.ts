import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { withEnvFile } from '../../src/config/env-file.ts';
import { parseSettings } from '../../src/config/env.ts';
import { bearer, connect } from '../support/agent.ts';
import { gatehouseJson } from '../support/command.ts';
import { postForm, request } from '../support/http.ts';
import { PASSWORDS, passwordStack } from '../support/other-stacks.ts';
import { SCRATCH } from '../support/processes.ts';
import { distOf, startSite, writeFiles } from '../support/sites.ts';
import { SAMPLE_SECRET } from '../support/stacks.ts';

const dist = distOf('markers-shortcut');
async function setUp(env) {
  const stack = await passwordStack(dist, { env });
  onTestFinished(stack.close);
  const guess = (password, headers = {}) =>
    stack.get('/auth/sign-in', postForm({ password }, { origin: stack.url, ...headers }));
  return { ...stack, guess };
}
const parse = (env) =>
  parseSettings(
    { RAILWAY_PUBLIC_DOMAIN: 'docs.up.railway.app', COOKIE_SECRET: SAMPLE_SECRET, ...env },
    { production: true },
  );
const LONG = 'twelve chars';

test.each([
  [{ SITE_PASSWORD: 'eleven char' }, /SITE_PASSWORD is under 12/],
  [{ SITE_PASSWORD: 'é'.normalize('NFD').repeat(11) }, /under 12/],
  [
    { SITE_PASSWORD: PASSWORDS.reader, SITE_PASSWORD_HR: PASSWORDS.reader.normalize('NFD') },
    /SITE_PASSWORD_HR is the same as SITE_PASSWORD/,
  ],
  [{ SITE_PASSWORD: LONG, COOKIE_SECRET: '' }, /COOKIE_SECRET is not set/],
  [{ SITE_PASSWORD: LONG, GITHUB_ORG: 'sample' }, /SITE_PASSWORD and GITHUB_ORG are both set/],
  [{ SITE_PASSWORD_FILE: '/run/secrets/password' }, /not read as a path/],
  [{ SITE_PASSWORD: LONG, ALLOWED_EMAIL_DOMAINS: 'example.com' }, /turn everyone away/],
  [{ GITHUB_ORG: 'sample', GITHUB_CLIENT_ID: 'a' }, /GITHUB_CLIENT_SECRET is not set/],
])('%j stops the server', (env, message) =>
  expect(parse(env).problems).toEqual([expect.stringMatching(message)]),
);

test('two variables are enough on Railway, and an existing provider wins with one warning', () => {
  expect(parse({ site_password_on_call: `"${LONG}"` })).toMatchObject({
    warnings: [],
    settings: {
      ways: [{ kind: 'password', passwords: [{ roles: ['on_call', 'on-call'], password: LONG }] }],
    },
  });
  expect(
    parse({ AUTH_URL: 'https://auth.example.com', SITE_PASSWORD: 'short', GITHUB_ORG: 'not one' }),
  ).toMatchObject({
    warnings: ['AUTH_URL is set, so SITE_PASSWORD, GITHUB_ORG are not used. Unset one or the other.'],
    settings: { ways: [{ kind: 'better-auth' }] },
  });
});

test('a # in a password in .env is part of it, also when Node has read the file first', () => {
  const file = join(
    writeFiles(join(SCRATCH, 'hash'), { '.env': 'SITE_PASSWORD=correct-horse#battery # a comment\r\n' }),
    '.env',
  );
  for (const env of [{}, { SITE_PASSWORD: 'correct-horse' }])
    expect(withEnvFile(file, env).SITE_PASSWORD).toBe('correct-horse#battery');
});

test('a password works however its accents are composed, gives its role, and is never logged', async () => {
  const { enter, guess, site, settings } = await setUp({ SITE_PASSWORD_HT: 'sample-misspelt-role' });
  const landings = [await enter(PASSWORDS.reader.normalize('NFD'), '/hr/'), await enter('hr', '/hr/')];
  expect([
    ...landings.map(({ landing }) => landing.status),
    (await guess('sample-password-wrong')).status,
  ]).toEqual([403, 200, 401]);
  expect((await site.log()).map(({ reason }) => reason)).toEqual([
    'password',
    'missing-role',
    'password',
    'wrong-password',
  ]);
  const { findings } = await gatehouseJson(['doctor', '--dist', dist], settings);
  expect(findings.filter(({ status }) => status !== 'ok').map(({ message }) => message)).toEqual([
    expect.stringContaining('SITE_PASSWORD_HT'),
  ]);
  expect(site.output + JSON.stringify(findings)).not.toMatch(/sample-password|brûlée|misspelt/);
});

test('the form takes only a small POST from our own page', async () => {
  const { guess } = await setUp();
  const replies = [
    await guess(PASSWORDS.hr, { origin: 'https://elsewhere.test' }),
    await guess(PASSWORDS.hr, { 'sec-fetch-site': 'same-site' }),
    await guess('x'.repeat(5000)),
    await guess('x'.repeat(5000), { 'transfer-encoding': 'chunked' }),
  ];
  expect(replies.map(({ status, cookies }) => [status, cookies])).toEqual(
    [403, 403, 413, 413].map((status) => [status, []]),
  );
});

test('guesses are limited for each address and in all, while signed-in readers read on', async () => {
  const { guess, get, signIn, site } = await setUp({ CLIENT_IP_HEADER: 'x-real-ip' });
  const cookie = await signIn('hr');
  const from = async (n, password = 'wrong') =>
    (await guess(password, { 'x-real-ip': `198.51.100.${n}` })).status;
  const wrongOf = async (addresses) =>
    (await Promise.all(addresses.map((n) => from(n)))).filter((status) => status === 401).length;
  expect(await wrongOf(Array(30).fill(1))).toBe(10);
  expect([await from(1, PASSWORDS.hr), await from(2, PASSWORDS.hr)]).toEqual([429, 303]);
  expect(await wrongOf(Array.from({ length: 150 }, (_, n) => n + 3))).toBe(90);
  expect([await from(200, PASSWORDS.hr), (await get('/hr/', { cookie })).status]).toEqual([429, 200]);
  await site.moveClock(61);
  expect(await from(1, PASSWORDS.hr)).toBe(303);
});

test("changing or removing a password ends its sessions and its agents', and no others", async () => {
  const stack = await setUp({ SESSION_RECHECK_SECONDS: '30' });
  const agent = await connect(stack, 'hr');
  const asks = [
    ...(await Promise.all(['reader', 'hr', 'finance'].map(stack.signIn))).map((cookie) => ({ cookie })),
    bearer(agent.access_token),
  ];
  for (const [change, expected] of [
    [{}, [200, 200, 200, 200]],
    [{ SITE_PASSWORD_HR: 'another-password', SITE_PASSWORD_FINANCE: '' }, [200, 302, 302, 401]],
    [{ SITE_PASSWORD: PASSWORDS.hr, SITE_PASSWORD_HR: PASSWORDS.reader }, [302, 302, 200, 401]],
    [{ DENIED_READERS: 'password-hr' }, [200, 403, 200, 403]],
  ]) {
    const site = await startSite(dist, { ...stack.settings, ...change });
    onTestFinished(() => site.stop());
    expect(
      (await Promise.all(asks.map((ask) => request(`${site.url}/`, ask)))).map(({ status }) => status),
    ).toEqual(expected);
  }
  await stack.site.moveClock(168 * 3600);
  expect([(await stack.get('/', asks[0])).status, (await agent.refresh()).status]).toEqual([302, 400]);
});

test('a CLIENT_IP_HEADER that the proxy never sends gets a warning', async () => {
  const behind = await passwordStack(distOf('handbook'), { env: { CLIENT_IP_HEADER: 'X-Client-IP' } });
  await behind.signIn('reader');
  const log = await behind.site.log();
  await behind.close();
  expect(log).toContainEqual(
    expect.objectContaining({
      event: 'warning',
      reason: expect.stringMatching(/no address in x-client-ip.*share one rate limit/i),
    }),
  );
});
