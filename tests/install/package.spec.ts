import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { heading, search, signInAt, signOut } from '../browser/steps.ts';
import { filesUnder } from '../support/crawl.ts';
import { request } from '../support/http.ts';
import { freePort, mustRun, ROOT, run, start, until } from '../support/processes.ts';
import { astroConfig, CONTENT_CONFIG, mdx, page as markdown, writeFiles } from '../support/sites.ts';
import { betterAuthStack, startProvider } from '../support/stacks.ts';
import { cleanClone, npm, useOutsideFolder } from './checkout.ts';

test.describe.configure({ timeout: 600_000 });
const outside = useOutsideFolder();
const versionOf = (name) =>
  JSON.parse(readFileSync(join(ROOT, 'node_modules', name, 'package.json'), 'utf8')).version;
let tarball;

test.beforeAll(async () => {
  const { stdout } = await npm(ROOT, [
    'pack',
    '--json',
    '--ignore-scripts',
    '--pack-destination',
    outside.path,
  ]);
  const [packed] = JSON.parse(stdout.slice(stdout.indexOf('[')));
  tarball = { path: join(outside.path, packed.filename), files: packed.files.map(({ path }) => path) };
});

test('the package ships no sample, demo or test, and publint is clean', async () => {
  expect(
    tarball.files
      .filter(
        (path) => !/^(src|compiled)\//.test(path) || /^src\/(content\/|content\.config|assets)/.test(path),
      )
      .sort(),
  ).toEqual(['LICENSE', 'README.md', 'package.json']);
  expect((await mustRun('publint', [tarball.path, '--strict'], { cwd: ROOT })).output).toContain('All good');
});

// adopt.spec.ts builds a site that got these files from npm.
test("an install from git has the tarball's files, and its command runs", async () => {
  const repository = await cleanClone(join(outside.path, 'repository'));
  const cwd = writeFiles(join(outside.path, 'git'), { 'package.json': '{}' });
  await npm(cwd, ['install', '--legacy-peer-deps', `git+file://${repository}`]);
  // An old checkout may still hold what a deleted file compiled to.
  const hasSource = (path) => existsSync(join(ROOT, path.replace(/^compiled(.*)\.(js|d\.ts)$/, 'src$1.ts')));
  const installed = filesUnder(join(cwd, 'node_modules/starlight-gatehouse'));
  expect(installed.filter((path) => !path.startsWith('node_modules/')).sort()).toEqual(
    tarball.files.filter(hasSource).sort(),
  );
  expect((await mustRun(join(cwd, 'node_modules/.bin/gatehouse'), ['--help'])).output).toContain(
    'Usage: gatehouse',
  );
});

test('a blank Starlight site goes private, from the tarball with pnpm', async ({ page }) => {
  const peers = ['astro', '@astrojs/starlight', '@astrojs/node', '@astrojs/check', 'typescript'];
  const cwd = writeFiles(join(outside.path, 'blank'), {
    'package.json': JSON.stringify({
      name: 'blank',
      type: 'module',
      dependencies: Object.fromEntries(peers.map((name) => [name, versionOf(name)])),
    }),
    'tsconfig.json': JSON.stringify({
      extends: 'astro/tsconfigs/strict',
      include: ['.astro/types.d.ts', '**/*'],
      exclude: ['dist'],
    }),
    'astro.config.mjs': astroConfig({ options: '{ agents: true }' }),
    'src/content.config.ts': CONTENT_CONFIG,
    'src/content/docs/index.mdx': mdx(
      'Home',
      "Everyone's marmalade\n\n<Restricted roles={['hr']}>Hidden quince</Restricted>",
    ),
    'src/content/docs/pay.md': markdown('Pay', 'Rhubarb', 'access: { roles: hr }'),
    'src/typed.ts':
      'export const roles = (locals: App.Locals): string[] | undefined => locals.user?.roles;\n// @ts-expect-error It would pass if the user were untyped.\nexport const wrong = (locals: App.Locals): number => locals.user?.email;\n',
  });
  await mustRun(
    join(ROOT, 'tests/plugins/node_modules/.bin/pnpm'),
    ['add', '--prefer-offline', tarball.path],
    {
      cwd,
    },
  );
  const bin = (name, ...args) => mustRun(join(cwd, 'node_modules/.bin', name), args, { cwd });
  await bin('astro', 'check');
  await bin('astro', 'build');
  expect((await bin('gatehouse', 'audit')).output).toMatch(/\/pay\/ +roles: hr/);
  const sdk = await run(
    process.execPath,
    ['-e', "import('starlight-gatehouse/sdk').then((sdk) => console.log(sdk.normalizeReturnTo('/a/../b')))"],
    { cwd },
  );
  expect(sdk.output).toBe('/b\n');

  const stack = await betterAuthStack(join(cwd, 'dist'));
  try {
    await signInAt(page, `${stack.url}/`, 'Sample Reader');
    await expect(page.getByText('marmalade')).toBeVisible();
    expect([await page.content(), await search(page, 'marmalade'), await search(page, 'rhubarb')]).toEqual([
      expect.not.stringContaining('quince'),
      ['Home'],
      [],
    ]);
    await page.goto(`${stack.url}/pay/`);
    await expect(heading(page)).toHaveText('No access to this page');
    await signOut(page);
    await expect(heading(page)).toHaveText('You are signed out');
    await signInAt(page, `${stack.url}/`, 'Sample HR');
    await expect(page.getByText('Hidden quince')).toBeVisible();
    expect(await (await page.request.get(`${stack.url}/index.md`)).text()).toContain('\nHidden quince');
  } finally {
    await stack.close();
  }

  const port = await freePort();
  const dev = start(
    join(cwd, 'node_modules/.bin/astro'),
    ['dev', '--ignore-lock', '--host', '127.0.0.1', '--port', String(port)],
    { cwd, env: { BYPASS_ROLES: 'hr' } },
  );
  try {
    await dev.waitFor(/127\.0\.0\.1/);
    expect((await request(`http://localhost:${port}/`)).text).toContain('Hidden quince');
  } finally {
    await dev.stop();
  }
});

test('the Next.js example builds, and signs a reader in and out', async ({ page, context }) => {
  const cwd = join(outside.path, 'nextjs');
  cpSync(join(ROOT, 'examples/nextjs'), cwd, {
    recursive: true,
    filter: (path) => !/nextjs.(node_modules|\.next)/.test(path),
  });
  await npm(cwd, ['install', tarball.path]);
  expect(existsSync(join(cwd, 'node_modules/astro'))).toBe(false);
  await npm(cwd, ['run', 'build']);
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const provider = await startProvider(url);
  const next = start(join(cwd, 'node_modules/.bin/next'), ['start', '-H', '127.0.0.1', '-p', String(port)], {
    cwd,
    env: { SITE_URL: url, ...provider.env },
    detached: true,
  });
  try {
    await until(() => request(`${url}/healthz`).catch(() => false), 60);
    expect(await request(`${url}/`, { headers: { 'x-reader-name': 'Anyone' } })).toMatchObject({
      status: 302,
      text: expect.not.stringContaining('Private notes'),
    });
    await signInAt(page, `${url}/?a=1`, 'Sample HR');
    await context.clearCookies({ name: 'example-token' });
    await page.reload();
    await expect(page.getByText('Signed in as Sample HR')).toBeVisible();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await expect(page.getByText('You are signed out')).toBeVisible();
    await page.goto(url);
    await expect(heading(page)).toHaveText('Sign in');
  } finally {
    await Promise.all([next.stop(), provider.close()]);
  }
});
