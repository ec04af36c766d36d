import { runInNewContext } from 'node:vm';
import { tryBuild } from './sites.ts';

/** Builds a strict site that must stop, and reads the rules that it prints as the JavaScript that they are. */
export async function rulesAskedFor(name, files) {
  const { code, output } = await tryBuild(name, files);
  const lines = /paste it into gatehouse\(\{ access \}\):\n((?: {4}.*\n)+)/.exec(output)?.[1];
  if (code === 0 || !lines) throw new Error(`The build did not stop for rules:\n${output}`);
  return { output, access: structuredClone(runInNewContext(`({\n${lines}})`)) };
}
