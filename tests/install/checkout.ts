import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { test } from '@playwright/test';
import { mustRun, ROOT } from '../support/processes.ts';

/** The machine's own PATH, as a new user has it: without this checkout's Node 24. */
export const MACHINE_PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);

/** A folder outside the checkout, removed after the file's tests. */
export function useOutsideFolder() {
  const outside = { path: '' };
  test.beforeAll(() => void (outside.path = mkdtempSync(join(tmpdir(), 'gatehouse-test-'))));
  test.afterAll(() => rmSync(outside.path, { recursive: true, force: true }));
  return outside;
}

/** A repository with this work tree in one commit, so that uncommitted changes are tested too. */
export async function cleanClone(folder) {
  const { stdout } = await mustRun('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const file of stdout.split('\0').filter((each) => each && existsSync(join(ROOT, each))))
    cpSync(join(ROOT, file), join(folder, file));
  const git = ['-c', 'user.name=Sample', '-c', 'user.email=sample@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
    ['commit', '-qm', 'Copy'],
  ])
    await mustRun('git', [...git, ...args], { cwd: folder });
  return folder;
}

export const npm = (cwd, args, env = {}) =>
  mustRun('npm', args, { cwd, env: { npm_config_prefer_offline: 'true', ...env } });
