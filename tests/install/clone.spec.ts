import { readFileSync } from 'node:fs';
import { dirname, delimiter, join } from 'node:path';
import { expect, test } from '@playwright/test';
import { listenOnLoopback } from '../../demo/listen.ts';
import { enterPassword, heading, pickAccount } from '../browser/steps.ts';
import { request } from '../support/http.ts';
import { freePort, mustRun, run, start, until } from '../support/processes.ts';
import { startProvider } from '../support/stacks.ts';
import { cleanClone, MACHINE_PATH, npm, useOutsideFolder } from './checkout.ts';

test.describe.configure({ timeout: 600_000 });
const outside = useOutsideFolder();
let cwd;
test.beforeAll(async () => void (cwd = await cleanClone(outside.path)));
const isClean = async () => (await mustRun('git', ['status', '--porcelain'], { cwd })).stdout === '';
const isUp = (port) =>
  request(`http://localhost:${port}/`).then(
    () => true,
    () => false,
  );

test("`npm run demo` sets itself up on the machine's Node, in each mode, and stops whole on Ctrl-C", async ({
  page,
}) => {
  for (const flags of [[], ['--', '--oidc'], ['--', '--password']]) {
    const ports = [await freePort(), await freePort()];
    const env = {
      PATH: MACHINE_PATH,
      npm_config_prefer_offline: 'true',
      DEMO_SITE_PORT: ports[0],
      DEMO_PROVIDER_PORT: ports[1],
    };
    const demo = start('npm', ['run', 'demo', ...flags], { cwd, env, detached: true });
    try {
      await demo.waitFor(/Ctrl-C stops/, 400);
      await page.context().clearCookies();
      await page.goto(`http://localhost:${ports[0]}/hr/hiring/`);
      expect(demo.output).toContain(`http://localhost:${ports[0]}/mcp`);
      await (flags.includes('--password')
        ? enterPassword(page, 'sample-password-hr')
        : pickAccount(page, 'Sample HR'));
      await expect(heading(page)).toHaveText('Hiring');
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

test("Railway's steps: install and build for production with no settings, start from the file, pass the health check", async () => {
  // As a host with a cache has it. An install that left out dev dependencies would remove them from there.
  await mustRun('git', ['clean', '-dfxq', '--exclude', '/node_modules'], { cwd });
  const { build, deploy } = JSON.parse(readFileSync(join(cwd, 'railway.json'), 'utf8'));
  // Railpack supplies the Node that the repository asks for.
  const host = { NODE_ENV: 'production', PATH: dirname(process.execPath) + delimiter + MACHINE_PATH };
  await npm(cwd, ['install'], host);
  await mustRun('sh', ['-c', build.buildCommand], { cwd, env: host });

  const provider = await startProvider('https://docs.example.com');
  // A plain import, which reads neither Railway file, runs `npm start`.
  for (const command of [deploy.startCommand, 'npm start']) {
    const port = await freePort();
    const server = start('sh', ['-c', command], {
      cwd,
      detached: true,
      env: { ...host, PORT: port, RAILWAY_PUBLIC_DOMAIN: 'docs.example.com', ...provider.env },
    });
    const ask = (path, options = {}) =>
      request(`http://healthcheck.railway.app:${port}${path}`, {
        host: '127.0.0.2',
        headers: { host: 'healthcheck.railway.app' },
        ...options,
      });
    try {
      await server.waitFor(/is listening/);
      expect([(await ask(deploy.healthcheckPath)).status, (await ask('/')).status]).toEqual([200, 302]);
      expect(await ask('/hr/hiring/', { cookie: await provider.session('hr') })).toMatchObject({
        status: 200,
        cookies: [expect.stringMatching(/^__Host-.*Secure/)],
      });
    } finally {
      await server.stop();
    }
  }
  await provider.close();
});
