import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { VARIABLES } from '../../src/config/variables.ts';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const SCRATCH = join(ROOT, '.scratch');

/** The environment without any of Gatehouse's settings, and without what the test runners and npm put there. */
export function cleanEnv(extra = {}) {
  const isOurs = (name) =>
    name in VARIABLES ||
    /^(NODE_ENV|MODE|DEV|PROD|SSR|BASE_URL|TEST|FORCE_COLOR|VITEST.*|RAILWAY_.*|SITE_PASSWORD.*|npm_(?!config_(registry|userconfig|globalconfig|cache)).*)$/.test(
      name,
    );
  const kept = Object.entries(process.env).filter(([name]) => !isOurs(name));
  return {
    ...Object.fromEntries(kept),
    ASTRO_TELEMETRY_DISABLED: '1',
    NEXT_TELEMETRY_DISABLED: '1',
    NO_COLOR: '1',
    ...extra,
  };
}

export function start(command, args, { env = {}, ...options } = {}) {
  const child = spawn(command, args, { env: cleanEnv(env), ...options });
  const running = {
    child,
    output: '',
    stdout: '',
    exited: once(child, 'close').then(([code]) => code),
    async stop(signal = 'SIGKILL') {
      if (child.exitCode === null && child.signalCode === null)
        process.kill(options.detached ? -child.pid : child.pid, signal);
      return running.exited;
    },
    async waitFor(pattern, seconds = 120) {
      await until(() => pattern.test(running.output) || child.exitCode !== null, seconds);
      if (!pattern.test(running.output)) throw new Error(`Never printed ${pattern}:\n${running.output}`);
      return running;
    },
  };
  child.stdout.on('data', (chunk) => ((running.output += chunk), (running.stdout += chunk)));
  child.stderr.on('data', (chunk) => (running.output += chunk));
  return running;
}

export async function run(command, args, options) {
  const running = start(command, args, options);
  return { code: await running.exited, output: running.output, stdout: running.stdout };
}

export async function mustRun(command, args, options) {
  const result = await run(command, args, options);
  if (result.code !== 0)
    throw new Error(`${command} ${args.join(' ')} exited with ${result.code}:\n${result.output}`);
  return result;
}

export async function until(condition, seconds = 20) {
  for (let tries = 0; tries < seconds * 20; tries++) {
    if (await condition()) return;
    await sleep(50);
  }
  throw new Error(`Still false after ${seconds} s: ${condition}`);
}

/** `fetch` and browsers refuse some ports, of which 10080 is the highest. */
const [FIRST_PORT, PORTS] = [10_081, 10_000];

/**
 * From below the range that the system gives to outgoing connections, which could take it before we do.
 * Its server may start seconds later, so we hold a twin port until we exit, and no test in any process draws it again.
 */
export async function freePort() {
  const listen = (port, host) => {
    const server = createServer().listen(port, host).unref();
    return once(server, 'listening').then(
      () => server,
      () => undefined,
    );
  };
  for (;;) {
    const port = FIRST_PORT + Math.floor(Math.random() * PORTS);
    const server = (await listen(port + PORTS, '127.0.0.1')) && (await listen(port));
    if (!server) continue;
    await once(server.ref().close(), 'close');
    return port;
  }
}
