#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { audit } from './audit.ts';
import { doctor } from './doctor.ts';
import { invite } from './invite.ts';
import { UsageError, type Outcome } from './outcome.ts';
import { token } from './token.ts';

const HELP = `Usage: gatehouse <command> [options]

Commands:
  init              Make the Starlight site in this folder private
  doctor            Check the settings, from the environment and .env, against the live provider
  audit             List who may read each page and file of the last build, and why
  token             Make an expiring token with which CI or a bot reads the site
  invite            Make an expiring link that signs a guest in
  pack              Copy the build and all that its server loads into a folder, for an image

Options:
  --yes             init: make the changes without asking
  --as <roles>      audit: only what this reader may open. Roles with commas between, "signed-in" or "public"
  --url <address>   audit: ask your running site, as a stranger, for everything that is not public
  --links           audit: find broken links and anchors, and links that lead some of a page's readers to a 403
  --name <name>     token, invite: its name in the log and in DENIED_READERS
  --roles <roles>   token, invite: its roles, with commas between
  --days <n>        token, invite: its life
  --page <path>     invite: the page that it leads to
  --into <folder>   pack: a new or empty folder
  --dist <folder>   The build's folder (default: dist)
  --json            Print JSON
  -h, --help        Show this text

Exit codes: 0 all is well, 1 a check failed, 2 the command could not run`;

const OPTIONS = {
  as: { type: 'string' },
  url: { type: 'string' },
  links: { type: 'boolean' },
  name: { type: 'string' },
  roles: { type: 'string' },
  days: { type: 'string' },
  page: { type: 'string' },
  yes: { type: 'boolean', short: 'y' },
  into: { type: 'string' },
  dist: { type: 'string', default: 'dist' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;
const OWNERS = {
  as: 'audit',
  url: 'audit',
  links: 'audit',
  name: 'token invite',
  roles: 'token invite',
  days: 'token invite',
  page: 'invite',
  yes: 'init',
  into: 'pack',
};

async function run(): Promise<Outcome> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const command = positionals.join(' ');
  if (values.help || command === 'help') return { ok: true, text: HELP, json: { help: HELP } };
  const commands = new Map([
    // These two bring large libraries, which the others need not wait for.
    ['init', async () => (await import('./init/init.ts')).init(values)],
    ['pack', async () => (await import('./pack.ts')).pack(values)],
    ['doctor', () => doctor(values.dist)],
    ['audit', () => audit(values)],
    ['token', () => token(values)],
    ['invite', () => invite(values)],
  ]);
  const runCommand = commands.get(command);
  if (!runCommand)
    throw new UsageError(`${command ? `There is no command "${command}".` : 'Name a command.'}\n\n${HELP}`);
  for (const [option, owner] of Object.entries(OWNERS))
    if (option in values && !owner.split(' ').includes(command))
      throw new UsageError(
        `--${option} belongs to \`gatehouse ${owner.replace(' ', '` and `gatehouse ')}\`.`,
      );
  return runCommand();
}

const asJson = process.argv.includes('--json');
// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => process.exit());
try {
  const { ok, text, json } = await run();
  process.exitCode = ok ? 0 : 1;
  console.log(asJson ? JSON.stringify({ ok, ...json }, null, 2) : text);
} catch (error) {
  const { message, code = '' } = error as NodeJS.ErrnoException;
  process.exitCode = 2;
  const text = code.startsWith('ERR_PARSE_ARGS') ? `${message}\nSee \`gatehouse --help\`.` : message;
  if (asJson) console.log(JSON.stringify({ ok: false, error: text }, null, 2));
  else console.error(text);
}
