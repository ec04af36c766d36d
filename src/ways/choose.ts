// Which ways in the settings turn on.
import type { AdmissionPolicy } from '../access/admission.ts';
import type { VARIABLES } from '../config/variables.ts';
import type { Chosen, Definition, Given } from './definition.ts';
import { GITHUB_NAMES } from './github/settings.ts';
import { WAYS } from './list.ts';
import { readPasswords } from './password/settings.ts';

type Kind = keyof typeof WAYS;
type AllGiven = Given<typeof VARIABLES>;

/** A week: long enough not to nag, short enough that a stolen cookie runs out. */
const DEFAULT_SESSION_MAX_HOURS = 168;
const MAKE_A_SECRET = 'Make one with: openssl rand -base64 32';
export const NEEDS_A_SECRET = `COOKIE_SECRET is not set, so agents cannot sign in and /mcp is off. ${MAKE_A_SECRET}`;

export interface Choice {
  ways: { kind: Kind }[];
  problems: string[];
  warnings: string[];
}

/** With none chosen it is Better Auth, which development has a default for. */
export function chooseWays({ isSet, env }: Pick<AllGiven, 'isSet' | 'env'>): Choice {
  const { passwords } = readPasswords(env);
  const gitHub = GITHUB_NAMES.filter(isSet);
  const provider = (['OIDC_ISSUER', 'AUTH_URL'] as const).find(isSet);
  const others = [...passwords.map(({ variable }) => variable), ...gitHub];
  if (provider || others.length === 0) {
    const unused = `${provider} is set, so ${others.join(', ')} ${others.length > 1 ? 'are' : 'is'} not used. Unset one or the other.`;
    return {
      ways: [{ kind: provider === 'OIDC_ISSUER' ? 'oidc' : 'better-auth' }],
      problems: [],
      warnings: others.length > 0 ? [unused] : [],
    };
  }
  const isBoth = passwords.length > 0 && gitHub.length > 0;
  const both = `${others[0]} and ${gitHub[0]} are both set, and a site has one way in. Keep the passwords or the GitHub settings.`;
  return {
    ways: [{ kind: passwords.length > 0 ? 'password' : 'github' }],
    problems: isBoth ? [both] : [],
    warnings: [],
  };
}

export function* unmetNeeds({ ways }: Choice, given: AllGiven): Generator<string> {
  if (ways.some(({ kind }) => WAYS[kind].seals) && !given.isSet('COOKIE_SECRET'))
    yield `COOKIE_SECRET is not set. ${MAKE_A_SECRET}`;
  for (const { kind } of ways) yield* definitionOf(kind).problems(given);
}

/** For settings whose needs are met. */
export function describeWays({ ways }: Choice, given: AllGiven, admission: AdmissionPolicy): Chosen[] {
  const { COOKIE_SECRET: cookieSecrets = [], SESSION_MAX_HOURS: hours = DEFAULT_SESSION_MAX_HOURS } =
    given.values;
  return ways.map((way) => {
    const own = definitionOf(way.kind).describe(given);
    return {
      ...way,
      cookieSecrets,
      longestLifeSeconds: Math.round(hours * 3600),
      ...own,
      admission: { ...admission, ...own.admission },
    };
  });
}

function definitionOf(kind: Kind): Omit<Definition<typeof VARIABLES>, 'variables'> {
  return WAYS[kind];
}
