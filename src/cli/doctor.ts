import { extname } from 'node:path';
import { requirementsOf } from '../access/audience.ts';
import { lostLimitsIn, withEnvFile } from '../config/env-file.ts';
import { parseSettings } from '../config/env.ts';
import { NEEDS_A_SECRET } from '../ways/choose.ts';
import type { Chosen, Examined, Finding } from '../ways/definition.ts';
import type { Outcome } from './outcome.ts';
import { readAudit } from './read-audit.ts';

const LABELS = { ok: 'ok', problem: 'PROBLEM', warning: 'warning', 'not-checked': 'not checked' };

/** Judges the settings as the built server would, then asks the provider what can be asked without signing in. */
export async function doctor(dist: string): Promise<Outcome> {
  const built = readAudit(dist);
  const base = built?.base;
  const env = withEnvFile('.env', process.env);
  const { settings, problems, warnings } = parseSettings(env, {
    production: true,
    base,
    hasDefaultAccess: built && !!built.defaultAccess,
  });
  const findings: Finding[] = [
    ...problems.map((text) => fromSentence('problem', text)),
    ...[...lostLimitsIn('.env'), ...warnings].map((text) => fromSentence('warning', text)),
  ];

  if (settings?.siteUrl) {
    const { siteUrl, ways, cookieSecrets } = settings;
    findings.push({ check: 'settings', status: 'ok', message: 'The settings are complete and well formed.' });
    if (built?.agents && cookieSecrets.length === 0)
      findings.push({ ...fromSentence('warning', NEEDS_A_SECRET), check: 'agents' });
    const roles = built?.entries.flatMap(({ audiences }) => audiences.flatMap(requirementsOf).flat());
    for (const { kind, role, givesOnly = [] } of ways)
      for (const stray of [role, ...givesOnly].filter((each) => each && roles?.includes(each) === false))
        findings.push(
          fromSentence(
            'warning',
            `The settings give ${kind} the role ${stray}, which nothing on this site names. Check its spelling.`,
          ),
        );
    findings.push(...(await Promise.all(ways.map((way) => checkWay(way, { siteUrl, base, roles })))).flat());
  } else {
    findings.push({
      check: 'provider',
      status: 'not-checked',
      message: 'The provider was not asked.',
      fix: 'Mend the settings and run this again.',
    });
  }

  const count = findings.filter(({ status }) => status === 'problem').length;
  const lines = findings.map(
    ({ status, message, fix }) =>
      `${LABELS[status].padEnd(13)}${message}${fix ? `\n${' '.repeat(13)}→ ${fix}` : ''}`,
  );
  const verdict = count === 0 ? 'No problems found.' : `${count} problem${count === 1 ? '' : 's'} found.`;
  return { ok: count === 0, text: [...lines, '', verdict].join('\n'), json: { findings } };
}

async function checkWay(way: Chosen, site: Examined): Promise<Finding[]> {
  const { check } = (await import(`../ways/${way.kind}/doctor${extname(import.meta.url)}`)) as {
    check: (way: Chosen, site: Examined) => Promise<Finding[]> | Finding[];
  };
  return check(way, site);
}

/** A message about a setting gives the cause in its first sentence and the fix in the rest, or is its own fix. */
function fromSentence(status: Finding['status'], text: string): Finding {
  const [message = text, ...rest] = text.split(/(?<=\.) (?=[A-Z])/);
  return {
    check: 'settings',
    status,
    message,
    fix: rest.join(' ') || 'Correct it in the environment or in .env.',
  };
}
