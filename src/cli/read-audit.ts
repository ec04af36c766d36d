import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AUDIT_FILE, type Audit } from '../config/manifest.ts';

/** What the last build recorded, if there is one. */
export function readAudit(dist: string): Audit | undefined {
  const path = join(dist, 'server', AUDIT_FILE);
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as Audit) : undefined;
}
