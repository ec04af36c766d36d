import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { Environment } from './variables.ts';
import { ourName } from './names.ts';

/** The process's environment over the file's, which may be missing. An empty variable counts as unset. */
export function withEnvFile(path: string, env: Environment): Environment {
  const given = Object.entries(env).filter(([, value]) => value?.trim());
  const taken = new Set(given.map(([name]) => ourName(name) ?? name));
  const fromFile = existsSync(path) ? entriesOf(decode(readFileSync(path))) : [];
  return Object.fromEntries([...fromFile.filter(([name]) => !taken.has(name)), ...given]);
}

/** The files that Node was started with. It reads them less forgivingly than `doctor` does, so we read them again. */
export function envFilesIn(execArgv: readonly string[]): string[] {
  return execArgv.flatMap((argument, index) => {
    const [flag, path = execArgv[index + 1]] = argument.split(/=(.*)/s);
    return path && /^--env-file(-if-exists)?$/.test(flag ?? '') ? [path] : [];
  });
}

function entriesOf(text: string): [string, string | undefined][] {
  // A parser would drop `NAME: value` in silence, or take it for part of the next name.
  const withColon = [...text.matchAll(/^(?:export\s+)?(\w+)\s*:.*$/gm)];
  const rest = withColon.reduce(
    (left, [line, name = '']) => (ourName(name) ? left.replace(line, `${name}:=?`) : left),
    text,
  );
  return Object.entries(parseEnv(rest)).map(([name, value]) => [name.trim().toUpperCase(), value]);
}

/** Windows editors and PowerShell write byte-order marks and UTF-16. */
function decode(bytes: Buffer): string {
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0
      ? 'utf-16le'
      : bytes[0] === 0xfe || bytes[0] === 0
        ? 'utf-16be'
        : 'utf-8';
  return new TextDecoder(encoding)
    .decode(bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/^[^\S\n]+/gm, '');
}
