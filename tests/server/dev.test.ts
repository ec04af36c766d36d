import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { markerSite } from '../fixtures/marker-site.ts';
import { request } from '../support/http.ts';
import { freePort, run, SCRATCH, start, until } from '../support/processes.ts';
import { ASTRO, page, writeFiles, writeSite } from '../support/sites.ts';
import { startProvider } from '../support/stacks.ts';

async function startDev(name, files, env, port) {
  const cwd = writeSite(name, { ...(await markerSite()), ...files });
  const dev = start(
    process.execPath,
    [ASTRO, 'dev', '--ignore-lock', '--host', '127.0.0.1', '--port', String(port)],
    { cwd, env },
  );
  onTestFinished(() => dev.stop());
  await dev.waitFor(/127\.0\.0\.1/);
  return { cwd, get: (path, options = {}) => request(`http://localhost:${port}${path}`, options) };
}

test('BYPASS_ROLES in .env shows the site as that role, with no provider, and follows edits', async () => {
  const { cwd, get } = await startDev(
    'dev-bypass',
    { '.env': '\uFEFFBYPASS_AUTH=TRUE\r\nBYPASS_ROLES="HR"\r\n' },
    {},
    await freePort(),
  );
  const { text } = await get('/welcome/blocks/');
  expect(text).toMatch(/zqhrtitle[^]*zqhrblockheading/);
  expect(text).not.toContain('zqboth');
  expect([(await get('/hr/')).status, (await get('/hr/budget/')).status]).toEqual([200, 403]);
  writeFiles(cwd, { 'src/content/docs/auth/setup.md': page('Setup', '', 'access: { roles: [finance] }') });
  await until(async () => (await get('/auth/setup/')).status === 403);
  expect((await get('/welcome/blocks/')).text).toContain('zqhrblockheading');
});

test('without it, the dev server signs readers in at the provider', async () => {
  const port = await freePort();
  const provider = await startProvider(`http://localhost:${port}`);
  onTestFinished(provider.close);
  const { get } = await startDev('dev-provider', {}, provider.env, port);
  expect((await get('/hr/')).headers.location).toContain(
    encodeURIComponent(`http://localhost:${port}/auth/callback`),
  );
  expect((await get('/welcome/blocks/')).text.match(/zq(all|hr|both)/)).toBeNull();
  expect((await get('/hr/', { cookie: await provider.session('hr') })).text).toContain('zqhrbody');
});

test('astro preview reads .env, and does not listen with bad settings', async () => {
  const args = [ASTRO, 'preview', '--ignore-lock', '--host', '127.0.0.1', '--port', String(await freePort())];
  const { code, output } = await run(process.execPath, args, {
    cwd: join(SCRATCH, 'markers'),
    timeout: 60_000,
  });
  expect([code, output]).toEqual([1, expect.stringMatching(/SITE_URL is not set[^]*BYPASS_AUTH would open/)]);
});
