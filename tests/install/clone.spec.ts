import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { listenOnLoopback } from '../../demo/listen.ts';
import { enterPassword, heading, pickAccount } from '../browser/steps.ts';
import { request } from '../support/http.ts';
import { freePort, mustRun, run, start, until } from '../support/processes.ts';
import { startProvider } from '../support/stacks.ts';
import { cleanClone, MACHINE_PATH, useOutsideFolder } from './checkout.ts';
import { runImage } from './container.ts';

// The first test installs and builds the clone for the others.
test.describe.configure({ timeout: 600_000, mode: 'serial' });
const [outside, store] = [useOutsideFolder(), useOutsideFolder()];
let cwd;
test.beforeAll(async () => void (cwd = await cleanClone(outside.path)));
const isClean = async () => (await mustRun('git', ['status', '--porcelain'], { cwd })).stdout === '';
const isUp = (port) =>
  request(`http://localhost:${port}/`).then(
    () => true,
    () => false,
  );

const asHr = (signIn) => async (page, url) => {
  await page.goto(`${url}/hr/hiring/`);
  await signIn(page);
  await expect(heading(page)).toHaveText('Hiring');
};
const VISITS = {
  '': asHr((page) => pickAccount(page, 'Sample HR')),
  '--oidc': asHr((page) => pickAccount(page, 'Sample HR')),
  '--password': asHr((page) => enterPassword(page, 'sample-password-hr')),
  async '--app'(page, _, output) {
    await page.goto(/Open (http:[^,]+)/.exec(output)[1]);
    await pickAccount(page, 'Sample Customer B');
    await page.getByRole('link', { name: 'Docs' }).click();
    await expect(page.locator('pre')).toContainText('Bearer sample_key_bbbb2222"');
  },
  async '--several'(page, url, output) {
    await page.goto(/\S+\?link#\S+/.exec(output)[0]);
    await expect(heading(page)).toHaveText('For partners');
    expect((await page.goto(url)).status()).toBe(403);
  },
};

test("`npm run demo` sets itself up on the machine's Node, in each mode, and stops whole on Ctrl-C", async ({
  page,
}) => {
  for (const [flag, visit] of Object.entries(VISITS)) {
    const flags = flag ? ['--', flag] : [];
    const ports = [await freePort(), await freePort()];
    const env = {
      PATH: MACHINE_PATH,
      npm_config_prefer_offline: 'true',
      // As on a machine where Astro has never run.
      ...{ ASTRO_TELEMETRY_DISABLED: undefined, CI: undefined, XDG_CONFIG_HOME: join(cwd, '.scratch') },
      DEMO_SITE_PORT: ports[0],
      DEMO_PROVIDER_PORT: ports[1],
    };
    const demo = start('npm', ['run', 'demo', ...flags], { cwd, env, detached: true });
    try {
      await demo.waitFor(/Ctrl-C stops/, 400);
      await page.context().clearCookies();
      expect(demo.output).toContain(`http://localhost:${ports[0]}/mcp`);
      expect(demo.output).not.toMatch(/telemetry|usage data/i);
      await visit(page, `http://localhost:${ports[0]}`, demo.output);
    } finally {
      await demo.stop('SIGINT');
    }
    await until(async () => !(await isUp(ports[0])) && !(await isUp(ports[1])));
    expect(await isClean()).toBe(true);
  }

  const port = await freePort();
  const squatter = await listenOnLoopback(port, () => {});
  const refused = await run('npm', ['run', 'demo'], {
    cwd,
    env: { PATH: MACHINE_PATH, DEMO_SITE_PORT: port },
  });
  await squatter.close();
  expect(refused).toMatchObject({ code: 1, output: expect.stringContaining(`Port ${port} is in use`) });
});

// npx sets the mode itself, but only the first time that it meets a folder's path.
test('the install leaves the command executable', async () => {
  expect((await mustRun(join(cwd, 'compiled/cli/main.js'), ['--help'])).output).toContain('Usage: gatehouse');
});

// buildah runs on Linux alone.
if (process.platform === 'linux')
  test("Railway's steps: build the Dockerfile with no settings, start it, and pass the health check", async () => {
    const { build, deploy } = JSON.parse(readFileSync(join(cwd, 'railway.json'), 'utf8'));
    expect(existsSync(join(cwd, build.dockerfilePath))).toBe(true);
    const provider = await startProvider('https://docs.example.com');
    const image = await runImage(cwd, store.path, () => ({
      RAILWAY_PUBLIC_DOMAIN: 'docs.example.com',
      ...provider.env,
    }));
    const ask = (path, options) => request(`http://healthcheck.railway.app:${image.port}${path}`, options);
    try {
      expect(image.command).toBe(deploy.startCommand);
      expect([(await ask(deploy.healthcheckPath)).status, (await ask('/')).status]).toEqual([200, 302]);
      const cookie = await provider.session('admin');
      const page = await ask('/engineering/releases/', { cookie });
      expect(page).toMatchObject({ status: 200, cookies: [expect.stringMatching(/^__Host-.*Secure/)] });
      const picture = /src="(\/_image[^"]+)"/.exec(page.text)[1].replaceAll('&amp;', '&');
      expect((await ask(picture, { cookie })).headers['content-type']).toBe('image/webp');
    } finally {
      await Promise.all([image.stop(), provider.close()]);
    }
  });

test('`npm start` listens on every interface, for a host that runs no Dockerfile', async () => {
  const [port, provider] = [await freePort(), await startProvider('https://docs.example.com')];
  const env = { PATH: MACHINE_PATH, PORT: port, SITE_URL: 'https://docs.example.com', ...provider.env };
  const server = start('npm', ['start'], { cwd, env, detached: true });
  try {
    await server.waitFor(/is listening/);
    expect((await request(`http://localhost:${port}/healthz`, { host: '127.0.0.2' })).status).toBe(200);
  } finally {
    await Promise.all([server.stop(), provider.close()]);
  }
});
