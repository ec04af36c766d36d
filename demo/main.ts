import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { VARIABLES } from '../src/config/variables.ts';
import { MODES } from './modes.ts';

const SITE_PORT = Number(process.env['DEMO_SITE_PORT'] ?? 4321);
const PROVIDER_PORT = Number(process.env['DEMO_PROVIDER_PORT'] ?? 3001);
const SITE_URL = `http://localhost:${SITE_PORT}`;

const mode =
  MODES[process.argv.slice(2).join(' ')] ??
  stop(`Usage: npm run demo, or npm run demo -- with one of ${Object.keys(MODES).slice(1).join(', ')}`);

let child: ChildProcess | undefined;
process.on('exit', () => child?.kill());
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

for (const [port, variable] of [
  [SITE_PORT, 'DEMO_SITE_PORT'],
  [PROVIDER_PORT, 'DEMO_PROVIDER_PORT'],
] as const) {
  if ((port === SITE_PORT || mode.provider) && (await isListening(port)))
    stop(`Port ${port} is in use. Stop what is using it, or set ${variable} to a free port.`);
}

console.log('Building the site…');
const build = ['node_modules/astro/bin/astro.mjs', 'build', '--root', mode.root];
if ((await run(build, { ASTRO_TELEMETRY_DISABLED: '1' })) !== 0)
  stop('The build failed. Its reason is above.');

if (mode.provider) console.log(`Starting ${mode.provider} on port ${PROVIDER_PORT}…`);
const common = {
  SITE_URL,
  COOKIE_SECURE: 'false',
  HOST: '127.0.0.1',
  PORT: String(SITE_PORT),
  COOKIE_SECRET: randomBytes(32).toString('base64'),
};
const { settings, howTo } = await mode.start(PROVIDER_PORT, common);
void run([`${mode.root}/dist/server/entry.mjs`], { ...common, ...settings }).then((code) =>
  code === 0 ? process.exit(0) : stop('The site stopped. Its reason is above.'),
);
while (!(await isListening(SITE_PORT))) await sleep(100);

console.log(`
${howTo}
To connect an agent, give it ${SITE_URL}/mcp, as in:
  claude mcp add --transport http docs ${SITE_URL}/mcp
Ctrl-C stops the demo.
`);

async function run(args: string[], settings: Record<string, string>): Promise<number | null> {
  // Settings left in the shell for a real deployment must not reach the demo.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !(name in VARIABLES) && !name.startsWith('SITE_PASSWORD'),
  );
  child = spawn(process.execPath, args, {
    stdio: 'inherit',
    env: { ...Object.fromEntries(inherited), ...settings },
  });
  return ((await once(child, 'exit')) as [number | null])[0];
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, 'localhost');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

function stop(message: string): never {
  console.error(message);
  process.exit(1);
}
