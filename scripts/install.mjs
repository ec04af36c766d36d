// Runs on whatever Node the machine has. The install brings the Node 24 that every later script runs on.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';

process.chdir(process.argv[2] ?? '.');
const STAMP = 'node_modules/.gatehouse-installed';
const wanted = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== wanted) {
  console.log('Installing dependencies with npm ci. This takes a minute or two…');
  // npm puts node_modules/.bin first, and the install is about to delete the Node in there.
  const PATH = process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter);
  const { status } = spawnSync('npm ci --include=dev --loglevel=error', {
    stdio: 'inherit',
    shell: true,
    env: { ...process.env, PATH },
  });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(STAMP, wanted);
}
