import { z } from 'zod';
import { unquote, type Environment } from '../../config/forms.ts';
import { NO_LIMITS, type Definition, type SettingsOf } from '../definition.ts';

const SHORTEST = 12;
/** It must fit the sign-in form's body, however it is encoded. */
const LONGEST = 256;

export interface Password {
  variable: string;
  roles: string[];
  password: string;
}

/** One spelling for all the ways in which keyboards compose a letter. */
export function foldPassword(text: string): string {
  return text.normalize('NFKC').trim();
}

export function isPasswordVariable(name: string): boolean {
  return /^SITE_PASSWORD(_.+)?$/.test(name);
}

/** `SITE_PASSWORD`, and each `SITE_PASSWORD_<ROLE>`. No problem ever quotes a password. */
export function readPasswords(env: Environment): { passwords: Password[]; problems: string[] } {
  const passwords = Object.keys(env)
    .filter((name) => isPasswordVariable(name) && unquote(env[name] ?? ''))
    .sort()
    .map((variable): Password => {
      const role = variable.slice('SITE_PASSWORD_'.length).toLowerCase();
      // A variable's name cannot have the hyphen that a role's may.
      const roles = role ? [...new Set([role, role.replaceAll('_', '-')])] : [];
      return { variable, roles, password: foldPassword(unquote(env[variable] ?? '')) };
    });
  const problems = passwords.flatMap(({ variable, password }) => {
    const { length } = [...password];
    const first = passwords.find((other) => other.password === password)?.variable;
    if (variable === 'SITE_PASSWORD_FILE')
      return 'SITE_PASSWORD_FILE is not read as a path, and would make that path a password. Put the password itself in SITE_PASSWORD.';
    if (password.includes('\uFFFD'))
      return `${variable} has a letter that did not decode. Save .env as UTF-8.`;
    if (length < SHORTEST)
      return `${variable} is under ${SHORTEST} characters. Choose a longer one, such as four random words.`;
    if (length > LONGEST) return `${variable} is over ${LONGEST} characters. Choose a shorter one.`;
    return first === variable ? [] : `${variable} is the same as ${first}. Give each a password of its own.`;
  });
  return { passwords, problems };
}

/** `readPasswords` checks it, and those for roles. */
const variables = { SITE_PASSWORD: z.string() };

export const password = {
  variables,
  seals: true,
  *problems({ env, values, others }) {
    const { passwords, problems } = readPasswords(env);
    yield* problems;
    if (!passwords[0])
      yield 'SITE_PASSWORD is not set. Set it, or SITE_PASSWORD_<ROLE>, to four random words.';
    if (!others[0] && values.ALLOWED_EMAIL_DOMAINS?.includes('*') === false)
      yield 'ALLOWED_EMAIL_DOMAINS would turn everyone away, since a password comes with no address. Unset it.';
  },
  describe: ({ env, others }) => ({
    notice: 'password' as const,
    hasNoAccounts: true,
    admission: others[0] ? NO_LIMITS : {},
    passwords: readPasswords(env).passwords,
  }),
} satisfies Definition<typeof variables>;

export type PasswordSettings = SettingsOf<typeof password>;
