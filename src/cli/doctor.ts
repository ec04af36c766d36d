import { lostLimitsIn, withEnvFile } from '../config/env-file.ts';
import { parseSettings } from '../config/env.ts';
import { checkBetterAuth } from './doctor-better-auth.ts';
import { requirementsOf } from '../access/audience.ts';
import type { Audit } from '../config/manifest.ts';
import { NEEDS_A_SECRET, type WayIn } from '../config/ways-in.ts';
import { checkGitHub } from './doctor-github.ts';
import { checkOidc } from './doctor-oidc.ts';
import type { Finding, Outcome } from './outcome.ts';
import { readAudit } from './read-audit.ts';

const LABELS = { ok: 'ok', problem: 'PROBLEM', warning: 'warning', 'not-checked': 'not checked' };

/** Judges the settings as the built server would, then asks the provider what can be asked without signing in. */
export async function doctor(dist: string): Promise<Outcome> {
  const built = readAudit(dist);
  const base = built?.base;
  const env = withEnvFile('.env', process.env);
  const { settings, problems, warnings } = parseSettings(env, { production: true, base });
  const findings: Finding[] = [
    ...problems.map((text) => fromSentence('problem', text)),
    ...[...lostLimitsIn('.env'), ...warnings].map((text) => fromSentence('warning', text)),
  ];

  if (settings?.siteUrl) {
    const { siteUrl, provider } = settings;
    findings.push({ check: 'settings', status: 'ok', message: 'The settings are complete and well formed.' });
    if (built?.agents && provider.cookieSecrets.length === 0)
      findings.push({ ...fromSentence('warning', NEEDS_A_SECRET), check: 'agents' });
    findings.push(...(await checkWayIn(provider, siteUrl, built)));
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

async function checkWayIn(provider: WayIn, siteUrl: string, built: Audit | undefined): Promise<Finding[]> {
  if (provider.kind === 'oidc') return checkOidc(provider, siteUrl, built?.base);
  if (provider.kind === 'better-auth') return checkBetterAuth(provider, siteUrl);
  if (provider.kind === 'github')
    return checkGitHub(provider, `${siteUrl}${built?.base ?? ''}/auth/callback`);
  const named = built?.entries.flatMap(({ audiences }) => audiences.flatMap(requirementsOf).flat());
  return provider.passwords.map(({ variable, roles }) =>
    named && roles.length > 0 && !roles.some((role) => named.includes(role))
      ? {
          check: 'password',
          status: 'warning',
          message: `${variable} gives the role ${roles[0]}, which nothing on this site names.`,
          fix: 'Check its spelling.',
        }
      : {
          check: 'password',
          status: 'ok',
          message: `${variable} lets readers in${roles[0] ? ` with the role ${roles[0]}` : ''}.`,
        },
  );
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
