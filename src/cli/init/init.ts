import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { structuredPatch } from 'diff';
import { detect, getUserAgent, resolveCommand } from 'package-manager-detector';
import { UsageError, type Outcome } from '../outcome.ts';
import { planInit, type Plan } from './plan.ts';

/** Makes the Starlight site in this folder private. */
export async function init({ yes, json }: { yes?: boolean; json?: boolean }): Promise<Outcome> {
  const { agent, name } = (await detect()) ?? {
    agent: getUserAgent() ?? 'npm',
    name: getUserAgent() ?? 'npm',
  };
  const plan = planInit(name);
  const { changes, packages, notes, byHand, address } = plan;
  const add = packages[0] ? resolveCommand(agent, 'add', packages) : null;
  const command = add && [add.command, ...add.args].join(' ');
  const report = { changed: changes.map(({ path }) => path), installed: packages, notes, byHand };
  if (!changes[0] && !command)
    return {
      ok: !byHand[0],
      text: byHand[0] ? byHand.join('\n\n') : 'Nothing to change: this site is set up.',
      json: report,
    };

  const shown = [
    ...changes.map(describeChange),
    command && `Run: ${command}`,
    ...notes.map((note) => `Note: ${note}`),
  ];
  (json ? console.error : console.log)(`${shown.filter(Boolean).join('\n\n')}\n`);
  if (!yes && !(await isConfirmed()))
    return {
      ok: false,
      text: 'Nothing was changed. To go ahead without the question, add --yes.',
      json: { ...report, changed: [], installed: [] },
    };

  for (const { path, after } of changes)
    writeFileSync(path, after, { mode: path === '.env' ? 0o600 : 0o666 });
  const stdio = ['ignore', process.stderr, process.stderr] as const;
  if (
    add &&
    spawnSync(add.command, add.args, { stdio: [...stdio], shell: process.platform === 'win32' }).status !== 0
  )
    throw new UsageError(
      `The files are changed, but \`${command}\` failed, as shown above. Mend that, and run this again.`,
    );
  const next = `Run \`${name} run build && ${name} start\`, open ${address}, and sign in as .env says: with SITE_PASSWORD, unless you have another way in.`;
  const state = byHand[0]
    ? [...byHand, `Until then the site is not private. After that: ${next}`]
    : [`Done. ${next}`];
  return { ok: !byHand[0], text: state.join('\n\n'), json: report };
}

function describeChange({ path, before, after }: Plan['changes'][number]): string {
  // The lines around an addition to `.env` are secrets too.
  const { hunks } = structuredPatch(path, path, before, after, '', '', { context: path === '.env' ? 0 : 1 });
  const lines = hunks
    .map((hunk) => hunk.lines.filter((line) => !line.startsWith('\\')).join('\n'))
    .join('\n …\n');
  const text =
    path === '.env' ? lines.replace(/^(?!\+(SITE_URL|COOKIE_SECURE)=)(.[^=\n]*=).*/gm, '$2…') : lines;
  return `${before ? 'Change' : 'Create'} ${path}\n${text.replaceAll('\r', '')}`;
}

/** With no terminal and no answer, that is a no. */
async function isConfirmed(): Promise<boolean> {
  process.stderr.write('Make these changes? [y/N] ');
  const lines = createInterface({ input: process.stdin });
  const [answer = ''] = (await Promise.race([once(lines, 'line'), once(lines, 'close')])) as string[];
  // Left open, it would keep the command from ending.
  process.stdin.destroy();
  return /^\s*y(es)?\s*$/i.test(answer);
}
