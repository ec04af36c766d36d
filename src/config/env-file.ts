import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { Environment } from './variables.ts';
import { GUARDS, ourName } from './names.ts';
import { isPasswordVariable } from '../ways/password/settings.ts';

const GOES_ON_AFTER_QUOTES = /^\s*(["'`])(?:(?!\1).)*\1[\s;]*[^\s#;]/;

/** The process's environment over the file's, which may be missing. An empty variable counts as unset. */
export function withEnvFile(path: string, env: Environment): Environment {
  const text = textOf(path);
  // Node's `--env-file` ends a value at any `#`, and half of a password would then let people in.
  const asNodeReads = parseEnv(text);
  const isNodes = (name: string): boolean => isPasswordVariable(name) && env[name] === asNodeReads[name];
  const given = Object.entries(env).filter(([name, value]) => value?.trim() && !isNodes(name));
  const taken = new Set(given.map(([name]) => ourName(name) ?? name));
  const fromFile = entriesOf(
    text.replace(/^((?:export\s+)?SITE_PASSWORD\w*\s*=[ \t]*)([^\s"'`].*?)(?:[ \t]+#.*)?$/gim, quoted),
  );
  return Object.fromEntries([...fromFile.filter(([name]) => !taken.has(name)), ...given]);
}

/** Ways of writing a limit or a password by which some of it, or all, is lost before any variable holds it. */
export function lostLimitsIn(path: string): string[] {
  const lines = [...textOf(path).matchAll(/^(?:export\s+)?(\w+)[ \t]*=(.*)(?=\n?(.*))/gm)];
  const limits = lines.filter(([, name = '']) => GUARDS.test(ourName(name) ?? ''));
  const cutPasswords = lines.flatMap(([, name = '', value = '']) =>
    isPasswordVariable(name.toUpperCase())
      ? cutsIn(value).map(
          (end) =>
            `${name.toUpperCase()} in ${path} ends at its ${end}, so the part before it alone signs in. Put the whole password in one pair of quotes, of a kind that it does not hold.`,
        )
      : [],
  );
  const lost = limits.flatMap(([, written = '', value = '', nextLine = ''], index) => {
    const name = written.toUpperCase();
    if (limits.slice(index + 1).some(([, later]) => later?.toUpperCase() === name))
      return `${name} is in ${path} more than once, and only the last counts. Put all its entries on one line, with commas.`;
    if (/^\s*#\S/.test(value))
      return `${name} in ${path} is empty, since # begins a comment. Put its value in quotes.`;
    if (/^\s*[^\s"'`#][^#]*((?<!\s)#|,\s*#\S)/.test(value))
      return `${name} in ${path} ends at its #, which begins a comment. Put its whole value in quotes.`;
    if (GOES_ON_AFTER_QUOTES.test(value))
      return `${name} in ${path} ends at its second quote, and the rest is not read. Put one pair of quotes around all its entries.`;
    const goesOn = !/^\s*["'`]/.test(value) && /^(?!#|(export\s+)?\w+\s*=)\S/.test(nextLine);
    return goesOn
      ? `${name} in ${path} ends with its line, and the next line is not read. Put all its entries on one line.`
      : [];
  });
  return [...lost, ...cutPasswords];
}

/** A `#` inside a word is part of a password, and one with a space after it is plainly a comment. */
function cutsIn(password: string): string[] {
  if (GOES_ON_AFTER_QUOTES.test(password) || /^\s*(["'`]).*\1#\S/.test(password)) return ['second quote'];
  return /^\s*[^\s"'`]((?!\s#).)*\s#\S/.test(password) ? ['#'] : [];
}

/** The files that Node was started with. It reads them less forgivingly than `doctor` does, so we read them again. */
export function envFilesIn(execArgv: readonly string[]): string[] {
  return execArgv.flatMap((argument, index) => {
    const [flag, path = execArgv[index + 1]] = argument.split(/=(.*)/s);
    return path && /^--env-file(-if-exists)?$/.test(flag ?? '') ? [path] : [];
  });
}

function quoted(line: string, start: string, value: string): string {
  const quote = ["'", '`', '"'].find((each) => !value.includes(each));
  return quote ? start + quote + value + quote : line;
}

function entriesOf(text: string): [string, string | undefined][] {
  // A parser would drop `NAME: value` or `NAME value` in silence, or take it for part of the next name.
  const withoutEquals = [...text.matchAll(/^(?:export\s+)?(\w+)(?:\s*:|[ \t]+[^\s=]).*$/gm)];
  const rest = withoutEquals.reduce(
    (left, [line, name = '']) => (ourName(name) ? left.replace(line, `${name}:=?`) : left),
    text,
  );
  return Object.entries(parseEnv(rest)).map(([name, value]) => [name.trim().toUpperCase(), value]);
}

/** A line may have been copied from a Windows shell: `set`, `setx` or `$env:`. */
function textOf(path: string): string {
  return (existsSync(path) ? decode(readFileSync(path)) : '')
    .replace(/^set[ \t]+"(\w+=.*)"[ \t]*$/gim, '$1')
    .replace(/^setx[ \t]+(\w+)[ \t]+(.*?)(?:[ \t]+\/m)?[ \t]*$/gim, '$1=$2')
    .replace(/^(set[ \t]+|\$env:)(?=\w+\s*=)/gim, '');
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
