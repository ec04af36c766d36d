// Better Auth as other people configure it: it works, or doctor names the cause.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { gatehouseJson, problemsOf } from '../support/command.ts';
import { cookieHeaderOf, request } from '../support/http.ts';
import { freePort, ROOT, SCRATCH, start } from '../support/processes.ts';
import { distOf, startSite, writeFiles } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const dist = distOf('markers');
async function setUp(options) {
  const stack = await betterAuthStack(dist, options);
  onTestFinished(stack.close);
  return stack;
}
const sessionCookie = (name) => ({ configure: { advanced: { cookies: { session_token: { name } } } } });

test.each([
  ['a renamed session cookie', sessionCookie('company.session_token')],
  ['jwt.audience', { jwt: { jwt: { audience: 'https://api.example.com' } } }],
])('%s works', async (_, options) => {
  const { get, signIn, settings } = await setUp(options);
  expect((await get('/hr/', { cookie: await signIn('hr') })).status).toBe(200);
  expect(problemsOf(await gatehouseJson(['doctor'], settings))).toEqual([]);
});

test.each([
  ['session-cookie', /session_token\.name/, sessionCookie('sid')],
  ['provider-outside', /jwksPath/, { jwt: { jwks: { jwksPath: '/.well-known/jwks.json' } } }],
  ['token', /disabledPaths/, { configure: { disabledPaths: ['/token'] } }],
  ['provider-outside', /basePath/, { configure: { basePath: '/identity' } }],
])('doctor finds %s and names %s', async (check, cause, options) => {
  const { settings } = await setUp(options);
  expect(problemsOf(await gatehouseJson(['doctor'], { ...settings, AUTH_INTERNAL_URL: '' }))).toEqual([
    [check, expect.stringMatching(cause)],
  ]);
});

test('a basePath works at the end of AUTH_INTERNAL_URL', async () => {
  const port = await freePort();
  const env = { AUTH_INTERNAL_URL: `http://127.0.0.1:${port}/identity` };
  const { get, signIn, settings } = await setUp({ port, env, configure: { basePath: '/identity' } });
  expect((await get('/hr/', { cookie: await signIn('hr') })).status).toBe(200);
  expect(problemsOf(await gatehouseJson(['doctor'], settings))).toEqual([]);
});

test("with ipAddressHeaders: ['x-real-ip'], 130 readers are counted apart", async () => {
  const { get, provider } = await setUp({
    env: { CLIENT_IP_HEADER: 'X-Forwarded-For' },
    configure: { rateLimit: { enabled: true }, advanced: { ipAddress: { ipAddressHeaders: ['x-real-ip'] } } },
  });
  const statuses = new Set();
  for (let n = 1; n <= 130; n++)
    statuses.add(
      (
        await get('/', {
          cookie: await provider.session('reader'),
          headers: { 'x-forwarded-for': `198.51.100.${n}` },
        })
      ).status,
    );
  expect(statuses).toEqual(new Set([200]));
});

test("the manual's set-up works as written, and a session outlives a restart", async () => {
  const [, code] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/better-auth.md'), 'utf8'));
  rmSync(join(SCRATCH, 'snippet'), { recursive: true, force: true });
  const cwd = writeFiles(join(SCRATCH, 'snippet'), { 'auth.ts': code });
  const env = { PORT: await freePort(), HOST: '127.0.0.1', BETTER_AUTH_SECRET: 'sample-secret-'.repeat(3) };
  const startAuth = () => {
    const running = start(process.execPath, ['auth.ts'], { cwd, env });
    onTestFinished(() => running.stop());
    return running.waitFor(/is listening/);
  };
  const first = await startAuth();
  const inside = `http://127.0.0.1:${env.PORT}`;
  const { cookies } = await request(`${inside}/api/auth/sign-up/email`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', origin: 'https://docs.example.com' },
    body: JSON.stringify({ name: 'Sample', email: 'sample@example.com', password: 'sample-password' }),
  });
  expect(cookies[0]).toContain('Domain=example.com');
  await first.stop();
  await startAuth();
  const site = await startSite(dist, {
    SITE_URL: 'https://docs.example.com',
    AUTH_URL: 'https://auth.example.com',
    AUTH_INTERNAL_URL: inside,
  });
  onTestFinished(() => site.stop());
  expect((await request(`${site.url}/`, { cookie: cookieHeaderOf(cookies) })).status).toBe(200);
});
