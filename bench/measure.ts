import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { createServer, type AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

export const BROWSER_HEADERS = {
  'accept-encoding': 'gzip, deflate, br, zstd',
  accept: 'text/html',
  'sec-fetch-dest': 'document',
};

export interface Hit {
  path: string;
  cookie: string;
}

export interface Server {
  port: number;
  /** The most memory that it has held, in MB. Linux only. */
  peakMemory(): number;
  stop(): Promise<unknown>;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Seconds, with no cache from an earlier build. */
export function timeBuild(cwd: string): number {
  const started = performance.now();
  const { status, stderr } = spawnSync(
    process.execPath,
    [resolve('node_modules/astro/bin/astro.mjs'), 'build'],
    { cwd, encoding: 'utf8' },
  );
  if (status !== 0) throw new Error(`The build in ${cwd} failed:\n${stderr}`);
  return (performance.now() - started) / 1000;
}

// Ctrl+C does not reach the servers, and they are stopped on exit.
process.once('SIGINT', () => process.exit(130));

export async function serve(
  args: string[],
  port: number,
  env: Record<string, string> = {},
  program = process.execPath,
): Promise<Server> {
  const child = spawn(program, args, {
    env: { NODE_ENV: 'production', HOST: '127.0.0.1', PORT: String(port), ...env },
    stdio: 'ignore',
    // Apache signals its whole process group as it stops.
    detached: true,
  });
  const kill = (): boolean => child.kill();
  process.once('exit', kill);
  child.once('exit', () => process.off('exit', kill));
  while (
    !(await fetch(`http://127.0.0.1:${port}/healthz`, { method: 'HEAD', redirect: 'manual' }).catch(
      () => false,
    ))
  ) {
    if (child.exitCode !== null || child.signalCode) throw new Error(`${args.join(' ')} exited.`);
    await sleep(20);
  }
  return {
    port,
    peakMemory: () =>
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024,
    stop: () => (child.kill(), once(child, 'exit')),
  };
}

/** One request: its time in milliseconds, and its body as it was sent. */
export async function fetchOnce(
  { port }: Server,
  { path, cookie }: Hit,
): Promise<{ ms: number; body: Buffer }> {
  const started = performance.now();
  const request = get({ host: '127.0.0.1', port, path, headers: { ...BROWSER_HEADERS, cookie } });
  const [reply] = (await once(request, 'response')) as [IncomingMessage];
  const body = await buffer(reply);
  if (reply.statusCode !== 200) throw new Error(`${path} answered ${reply.statusCode}`);
  return { ms: performance.now() - started, body };
}
