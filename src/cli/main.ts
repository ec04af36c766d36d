#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { audit } from './audit.ts';
import { doctor } from './doctor.ts';
import { UsageError, type Outcome } from './outcome.ts';
import { token } from './token.ts';

const HELP = `Usage: gatehouse <command> [options]

Commands:
  doctor            Check the settings, from the environment and .env, against the live provider
  audit             List who may read each page and file of the last build, and why
  token             Make an expiring token with which CI or a bot reads the site

Options:
  --as <roles>      audit: only what this reader may open. Roles with commas between, "signed-in" or "public"
  --url <address>   audit: ask your running site, as a stranger, for everything that is not public
  --links           audit: find broken links and anchors, and links that lead some of a page's readers to a 403
  --name <name>     token: its name in the log and in DENIED_READERS
  --roles <roles>   token: its roles, with commas between
  --days <n>        token: its life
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
  dist: { type: 'string', default: 'dist' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;
const OWNERS = { as: 'audit', url: 'audit', links: 'audit', name: 'token', roles: 'token', days: 'token' };

async function run(): Promise<Outcome> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const command = positionals.join(' ');
  if (values.help || command === 'help') return { ok: true, text: HELP, json: { help: HELP } };
  if (!['doctor', 'audit', 'token'].includes(command))
    throw new UsageError(`${command ? `There is no command "${command}".` : 'Name a command.'}\n\n${HELP}`);
  for (const [option, owner] of Object.entries(OWNERS))
    if (option in values && owner !== command)
      throw new UsageError(`--${option} belongs to \`gatehouse ${owner}\`.`);
  return command === 'audit' ? audit(values) : command === 'token' ? token(values) : doctor(values.dist);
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
