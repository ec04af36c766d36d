import { describeAudiences, mayRead, requirementsOf, type Reader } from '../access/audience.ts';
import { parseRoles, splitTypedRoles } from '../access/roles.ts';
import { describeGuesses, type AuditEntry } from '../config/manifest.ts';
import { auditLinks } from './audit-links.ts';
import { auditLiveSite } from './audit-live.ts';
import { UsageError, type Outcome } from './outcome.ts';
import { mustReadAudit } from './read-audit.ts';

export async function audit({
  dist,
  as,
  url,
  links,
}: {
  links?: boolean;
  dist: string;
  as?: string;
  url?: string;
}): Promise<Outcome> {
  const recorded = mustReadAudit(dist);
  if (links && (as ?? url) !== undefined) throw new UsageError('--links goes with neither --as nor --url.');
  if (links) return auditLinks(recorded);
  if (url !== undefined) {
    if (as !== undefined)
      throw new UsageError('--url always asks as a stranger, so it does not go with --as.');
    return auditLiveSite(url, recorded);
  }

  const reader = as === undefined ? undefined : readerOf(as);
  const entries = recorded.entries.filter(
    ({ audiences }) => reader === undefined || audiences.some((audience) => mayRead(reader, audience)),
  );
  const named = recorded.entries.flatMap(({ audiences }) => audiences.flatMap(requirementsOf).flat());
  const notes = (reader?.roles ?? [])
    .filter((role) => !named.includes(role))
    .map((role) => `Nothing on this site names the role "${role}".`);
  const addresses = new Set(entries.map(({ address }) => address));
  const guesses = recorded.guesses.filter(({ files }) =>
    files.some((path) => addresses.has(`${recorded.base}/${path}`)),
  );
  return {
    ok: true,
    text: [
      ...table(entries),
      ...unusedFiles(entries),
      ...describeGuesses(guesses).map((text) => `\n${text}`),
      ...notes,
    ].join('\n'),
    json: {
      entries: entries.map((entry) => ({ ...entry, readers: describeAudiences(entry.audiences) })),
      guesses,
      notes,
    },
  };
}

function unusedFiles(entries: readonly AuditEntry[]): string[] {
  const lines = entries
    .filter(({ unused }) => unused)
    .map(({ address, audiences }) => `  ${address} (${describeAudiences(audiences)})`);
  return lines.length > 0 ? ['', `Files that nothing uses: ${lines.length}`, ...lines] : [];
}

function readerOf(as: string): Reader {
  const roles = parseRoles(splitTypedRoles(as));
  if (roles.length === 0) throw new UsageError('--as needs a role, such as --as hr.');
  return roles.join() === 'public' ? null : { roles: roles.filter((role) => role !== 'signed-in') };
}

/** A search index is many files with one audience, so it gets one row. So does the theme. */
function table(entries: readonly AuditEntry[]): string[] {
  const rows = entries.map(({ kind, address, audiences, why, theme }) => [
    kind,
    theme && audiences.includes('public')
      ? address.replace(/[^/]+$/, '*')
      : address.replace(/(\/pagefind\/(\w+\/)?).+/, '$1*'),
    describeAudiences(audiences),
    why.join('; '),
  ]);
  const distinct = [
    ['KIND', 'ADDRESS', 'WHO MAY READ IT', 'WHY'],
    ...new Map(rows.map((row) => [row.join('\n'), row])).values(),
  ];
  const widths = [0, 1, 2].map((column) =>
    Math.min(
      50,
      distinct.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
    ),
  );
  return distinct.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
}
