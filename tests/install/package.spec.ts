import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { heading, search, signInAt, signOut } from '../browser/steps.ts';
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

for (const [source, installer] of [
  ['tarball', 'pnpm'],
  ['git', 'npm'],
]) {
  test(`a blank Starlight site goes private, from the ${source} with ${installer}`, async ({ page }) => {
    const wanted =
      source === 'git' ? `git+file://${await cleanClone(join(outside.path, 'repository'))}` : tarball.path;
    // Both sources give the same files, so the stricter installer alone has its types checked.
    const checker = installer === 'pnpm' ? ['@astrojs/check', 'typescript'] : [];
    const peers = ['astro', '@astrojs/starlight', '@astrojs/node', ...checker];
    const cwd = writeFiles(join(outside.path, source), {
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
      'astro.config.mjs': astroConfig({ options: `{ agents: ${installer === 'pnpm'} }` }),
      'src/content.config.ts': CONTENT_CONFIG,
      'src/content/docs/index.mdx': mdx(
        'Home',
        "Everyone's marmalade\n\n<Restricted roles={['hr']}>Hidden quince</Restricted>",
      ),
      'src/content/docs/pay.md': markdown('Pay', 'Rhubarb', 'access: { roles: hr }'),
      'src/typed.ts':
        'export const roles = (locals: App.Locals): string[] | undefined => locals.user?.roles;\n// @ts-expect-error It would pass if the user were untyped.\nexport const wrong = (locals: App.Locals): number => locals.user?.email;\n',
    });
    if (installer === 'npm') await npm(cwd, ['install', wanted]);
    else
      await mustRun(join(ROOT, 'tests/plugins/node_modules/.bin/pnpm'), ['add', '--prefer-offline', wanted], {
        cwd,
      });
    const bin = (name, ...args) => mustRun(join(cwd, 'node_modules/.bin', name), args, { cwd });
    if (installer === 'pnpm') await bin('astro', 'check');
    else
      expect(existsSync(join(cwd, 'node_modules/starlight-gatehouse/compiled/plugin/index.d.ts'))).toBe(true);
    await bin('astro', 'build');
    expect((await bin('gatehouse', 'audit')).output).toMatch(/\/pay\/ +roles: hr/);
    const sdk = await run(
      process.execPath,
      [
        '-e',
        "import('starlight-gatehouse/sdk').then((sdk) => console.log(sdk.normalizeReturnTo('/a/../b')))",
      ],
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
      if (installer === 'pnpm')
        expect(await (await page.request.get(`${stack.url}/index.md`)).text()).toContain('\nHidden quince');
    } finally {
      await stack.close();
    }

    if (source === 'git') return;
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
}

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
