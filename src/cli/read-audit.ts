import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AUDIT_FILE, type Audit } from '../config/manifest.ts';
import { UsageError } from './outcome.ts';

/** What the last build recorded, if there is one. */
export function readAudit(dist: string): Audit | undefined {
  const path = join(dist, 'server', AUDIT_FILE);
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as Audit) : undefined;
}

export function mustReadAudit(dist: string): Audit {
  const recorded = readAudit(dist);
  if (recorded) return recorded;
  throw new UsageError(
    `There is no Gatehouse build in "${dist}". Build the site first, or name its folder with --dist.`,
  );
}
