import { join } from 'node:path';
import { ROOT, run } from './processes.ts';
import { distOf } from './sites.ts';

export const gatehouse = (args, env = {}, cwd = join(distOf('handbook'), '..')) =>
  run(process.execPath, [join(ROOT, 'compiled/cli/main.js'), ...args], { env, cwd });

export async function gatehouseJson(args, env = {}, cwd = undefined) {
  const { code, stdout } = await gatehouse([...args, '--json'], env, cwd);
  return { code, ...JSON.parse(stdout) };
}

export const problemsOf = ({ findings }) =>
  findings.filter(({ status }) => status === 'problem').map(({ check, fix }) => [check, fix]);
