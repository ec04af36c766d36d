import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { VARIABLES } from '../src/config/variables.ts';
import { SAMPLE_ACCOUNTS, SAMPLE_PASSWORD } from './accounts.ts';

const SITE_PORT = Number(process.env['DEMO_SITE_PORT'] ?? 4321);
const PROVIDER_PORT = Number(process.env['DEMO_PROVIDER_PORT'] ?? 3001);
const SITE_URL = `http://localhost:${SITE_PORT}`;

const flags = process.argv.slice(2);
if (!['', '--oidc', '--password'].includes(flags.join(' ')))
  stop('Usage: npm run demo, with -- --oidc or -- --password if you like');
const [isOidc, isPassword] = [flags.includes('--oidc'), flags.includes('--password')];
const PASSWORDS = { SITE_PASSWORD: SAMPLE_PASSWORD, SITE_PASSWORD_HR: `${SAMPLE_PASSWORD}-hr` };

let child: ChildProcess | undefined;
process.on('exit', () => child?.kill());
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

for (const [port, variable] of [
  [SITE_PORT, 'DEMO_SITE_PORT'],
  [PROVIDER_PORT, 'DEMO_PROVIDER_PORT'],
] as const) {
  if ((port === SITE_PORT || !isPassword) && (await isListening(port)))
    stop(`Port ${port} is in use. Stop what is using it, or set ${variable} to a free port.`);
}

console.log('Building the site…');
if ((await run(['node_modules/astro/bin/astro.mjs', 'build'], { ASTRO_TELEMETRY_DISABLED: '1' })) !== 0)
  stop('The build failed. Its reason is above.');

if (!isPassword)
  console.log(`Starting ${isOidc ? 'an OpenID Connect provider' : 'Better Auth'} on port ${PROVIDER_PORT}…`);
const settings = {
  SITE_URL,
  COOKIE_SECURE: 'false',
  HOST: '127.0.0.1',
  PORT: String(SITE_PORT),
  COOKIE_SECRET: randomBytes(32).toString('base64'),
  ...(isPassword ? PASSWORDS : await startProvider()),
};
void run(['dist/server/entry.mjs'], settings).then((code) =>
  code === 0 ? process.exit(0) : stop('The site stopped. Its reason is above.'),
);
while (!(await isListening(SITE_PORT))) await sleep(100);

const accounts = SAMPLE_ACCOUNTS.map(
  ({ email, roles }) => `  ${email.padEnd(24)}${roles.join(', ') || 'no roles'}`,
);
const waysIn = isPassword
  ? `enter a sample password:\n  ${PASSWORDS.SITE_PASSWORD.padEnd(24)}no roles\n  ${PASSWORDS.SITE_PASSWORD_HR.padEnd(24)}hr`
  : `pick a sample account:\n${accounts.join('\n')}`;
console.log(`
Open ${SITE_URL} and ${waysIn}
To connect an agent, give it ${SITE_URL}/mcp, as in:
  claude mcp add --transport http docs ${SITE_URL}/mcp
Ctrl-C stops the demo.
`);

async function startProvider(): Promise<Record<string, string>> {
  const common = { port: PROVIDER_PORT, siteUrl: SITE_URL };
  if (isOidc) {
    // Another host name than the site's, to show that they need share no cookie.
    const { startOidcProvider } = await import('./oidc.ts');
    return (await startOidcProvider({ ...common, issuer: `http://127.0.0.1:${PROVIDER_PORT}` })).env;
  }
  const { startBetterAuth } = await import('./better-auth.ts');
  const url = `http://localhost:${PROVIDER_PORT}`;
  await startBetterAuth({ ...common, url });
  return { AUTH_URL: url, AUTH_INTERNAL_URL: `http://127.0.0.1:${PROVIDER_PORT}` };
}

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
