import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { listenOnLoopback } from '../../demo/listen.ts';
import { checkSharedCookie } from '../../src/ways/better-auth/doctor.ts';
import { gatehouse, gatehouseJson as json, problemsOf } from '../support/command.ts';
import { freePort, SCRATCH } from '../support/processes.ts';
import { distOf, writeFiles } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';

const dist = distOf('handbook');
const stack = await betterAuthStack(dist);
afterAll(stack.close);

test.each([
  [['--help'], 0, /doctor[^]*audit[^]*Exit codes/],
  [[], 2, /Name a command/],
  [['audit', '--nope'], 2, /--help/],
  [['audit', '--dist', 'none'], 2, /Build the site first/],
])('%j exits with %i', async (args, code, output) =>
  expect(await gatehouse(args)).toMatchObject({ code, output: expect.stringMatching(output) }),
);

describe('doctor', () => {
  test('passes a good set-up from .env, and says what it did not check', async () => {
    const cwd = writeFiles(join(SCRATCH, 'doctor'), {
      '.env': Object.entries(stack.settings)
        .map((pair) => pair.join('='))
        .join('\r\n'),
    });
    const { code, findings } = await json(['doctor'], {}, cwd);
    expect(code).toBe(0);
    expect(Object.fromEntries(findings.map(({ check, status }) => [check, status]))).toEqual({
      settings: 'ok',
      'shared-cookie': 'ok',
      'provider-outside': 'ok',
      'provider-inside': 'ok',
      'trusted-origin': 'ok',
      token: 'ok',
      'sign-in-page': 'ok',
      'sign-in': 'not-checked',
    });
  });

  test('finds an untrusted origin, a dead inside address and bad settings, each with its fix', async () => {
    const result = await json(['doctor'], {
      ...stack.settings,
      SITE_URL: 'http://localhost:2',
      AUTH_INTERNAL_URL: `http://127.0.0.1:${await freePort()}`,
    });
    expect([result.code, problemsOf(result)]).toEqual([
      1,
      [
        ['provider-inside', expect.stringContaining('Check the address')],
        ['trusted-origin', expect.stringContaining('trustedOrigins')],
      ],
    ]);
    expect(problemsOf(await json(['doctor']))).toEqual([
      ['settings', expect.stringContaining('docs.example.com')],
      ['settings', expect.stringContaining('auth.example.com')],
    ]);
  });

  test('finds a provider with no keys', async () => {
    stack.provider.proxy.break((_, response) => response.end('{"keys":[]}'), /jwks/);
    onTestFinished(stack.provider.proxy.mend);
    expect(problemsOf(await json(['doctor'], stack.settings))).toEqual([
      ['provider-inside', expect.stringContaining('jwt()')],
    ]);
  });

  test.each([
    ['a.up.railway.app', 'b.up.railway.app', 'problem'],
    ['a.co.uk', 'b.co.uk', 'problem'],
    ['10.0.0.1', '11.0.0.1', 'problem'],
    ['docs.a.co.uk', 'a.co.uk', 'ok'],
  ])('sharing a cookie between %s and %s: %s', (site, provider, status) =>
    expect(checkSharedCookie(new URL(`https://${site}`), new URL(`https://${provider}`)).status).toBe(status),
  );

  test('checks discovery and prints the address to register, base included', async () => {
    const other = await oidcStack(dist);
    onTestFinished(other.close);
    expect(await gatehouse(['doctor', '--dist', distOf('real-always')], other.settings)).toMatchObject({
      code: 0,
      output: expect.stringContaining(`${other.url}/docs/auth/callback `),
    });
    expect(
      problemsOf(
        await json(['doctor'], { ...other.settings, OIDC_ISSUER: `${other.settings.OIDC_ISSUER}/wrong` }),
      ),
    ).toEqual([['discovery', expect.stringContaining('issuer')]]);
  });
});

describe('audit', () => {
  test('says who may read each thing and why', async () => {
    const { output } = await gatehouse(['audit']);
    expect(output).toMatch(/page +\/hr\/hiring\/ +roles: hr +rule 'hr\/\*\*'/);
    expect(output).toMatch(
      /file +\/files\/salary-bands\.csv +roles: hr +used by src\/content\/docs\/hr\/salary-bands\.md/,
    );
    expect(output).toMatch(/block +\/company\/time-off\/ +roles: hr/);
  });

  test('counts a redirect to a public page as public, as the gate does', async () => {
    const { entries } = await json(['audit', '--dist', distOf('markers')]);
    expect(['/old', '/older'].map((path) => entries.find(({ address }) => address === path).readers)).toEqual(
      ['signed-in', 'public'],
    );
  });

  test("--as gives one reader's view", async () => {
    const pagesOf = async (as) =>
      (await json(['audit', '--as', as])).entries
        .filter(({ kind }) => kind === 'page')
        .map(({ address }) => address);
    expect(await pagesOf('public')).toEqual(['/welcome/']);
    const hr = await pagesOf('HR');
    expect([hr.includes('/hr/hiring/'), hr.includes('/engineering/on-call/')]).toEqual([true, false]);
  });

  test('--url passes the gate, fails a cache in front of it, and does not pass a site that is not there', async () => {
    expect(await json(['audit', '--url', stack.url])).toMatchObject({ code: 0, leaked: [], unclear: [] });
    const [cookie, port] = [await stack.signIn('admin'), await freePort()];
    const cdn = await listenOnLoopback(port, async ({ url }, response) => {
      const { status, headers, bytes } = await stack.get(url, {
        cookie: /\.csv$|_image/.test(url) ? cookie : '',
      });
      response.writeHead(status, headers).end(bytes);
    });
    const { code, leaked } = await json(['audit', '--url', `http://127.0.0.1:${port}`]);
    await cdn.close();
    expect([code, leaked.map(({ address }) => address.split('?')[0])]).toEqual([
      1,
      ['/_image', '/files/expense-form.csv', '/files/salary-bands.csv'],
    ]);
    expect((await json(['audit', '--url', `http://127.0.0.1:${port}`])).code).toBe(2);
  });
});
