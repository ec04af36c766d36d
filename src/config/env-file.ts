import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { Environment } from './env.ts';

/** The process's environment over the file's, which may be missing. An empty variable counts as unset. */
export function withEnvFile(path: string, env: Environment): Environment {
  const fromFile = existsSync(path) ? Object.entries(parseEnv(decode(readFileSync(path)))) : [];
  return Object.fromEntries([
    ...fromFile.map(([name, value]) => [name.trim().toUpperCase(), value]),
    ...Object.entries(env).filter(([, value]) => value?.trim()),
  ]) as Environment;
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
