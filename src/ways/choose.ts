// Which ways in the settings turn on.
import type { AdmissionPolicy } from '../access/admission.ts';
import { parseRoles } from '../access/roles.ts';
import { unquote, VARIABLES } from '../config/variables.ts';
import type { Chosen, Definition, Given } from './definition.ts';
import { GITHUB_NAMES } from './github/settings.ts';
import { WAYS } from './list.ts';
import { readPasswords } from './password/settings.ts';

type Kind = keyof typeof WAYS;
export type AllGiven = Omit<Given<typeof VARIABLES>, 'others'>;

/** A week: long enough not to nag, short enough that a stolen cookie runs out. */
const DEFAULT_SESSION_MAX_HOURS = 168;
const MAKE_A_SECRET = 'Make one with: openssl rand -base64 32';
export const NEEDS_A_SECRET = `COOKIE_SECRET is not set, so agents cannot sign in and /mcp is off. ${MAKE_A_SECRET}`;

export interface Choice {
  ways: { kind: Kind; role?: string | undefined }[];
  problems: string[];
  warnings: string[];
}

export function chooseWays(given: Pick<AllGiven, 'isSet' | 'env'>): Choice {
  if (!given.isSet('SIGN_IN_METHODS')) return inferWay(given);
  const { ways, problems }: Omit<Choice, 'warnings'> = { ways: [], problems: [] };
  for (const entry of VARIABLES.SIGN_IN_METHODS.safeParse(unquote(given.env['SIGN_IN_METHODS'] ?? '')).data ??
    []) {
    const [name = '', written] = entry.split(/\s*:(.*)/s);
    const kind = name.toLowerCase() as Kind;
    const [role] = parseRoles([unquote(written ?? '')]);
    const fault = (text: string): void =>
      void problems.push(`SIGN_IN_METHODS has ${JSON.stringify(entry)}, ${text}`);
    if (!Object.hasOwn(WAYS, kind))
      fault(
        `which is no way in. List any of ${Object.keys(WAYS).join(', ')}, with commas between, as in oidc:staff,invitation.`,
      );
    else if (ways.some((way) => way.kind === kind))
      fault('and names that way twice. Keep one, with at most one role.');
    else if (written !== undefined && (!role || /\s/.test(role)))
      fault(
        `where one word must follow the colon. Write it like ${kind}:staff, with a comma before the next way.`,
      );
    else ways.push({ kind, role });
  }
  return { ways, problems, warnings: [] };
}

/** The variables of a way that is off may be another program's, and must not stop the site. */
export function isUnused(name: string, { ways }: Choice, isListed: boolean): boolean {
  const checked = [...ways.map(({ kind }) => kind), ...(isListed ? [] : ['better-auth', 'oidc'])];
  return Object.entries(WAYS).some(([kind, { variables }]) => name in variables && !checked.includes(kind));
}

/** With none chosen it is Better Auth, which development has a default for. */
function inferWay({ isSet, env }: Pick<AllGiven, 'isSet' | 'env'>): Choice {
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
  const both = `${others[0]} and ${gitHub[0]} are both set, and a site has one way in. Keep the passwords or the GitHub settings, or list both in SIGN_IN_METHODS.`;
  return {
    ways: [{ kind: passwords.length > 0 ? 'password' : 'github' }],
    problems: isBoth ? [both] : [],
    warnings: [],
  };
}

export function* unmetNeeds({ ways }: Choice, given: AllGiven): Generator<string> {
  if (ways.some(({ kind }) => WAYS[kind].seals) && !given.isSet('COOKIE_SECRET'))
    yield `COOKIE_SECRET is not set. ${MAKE_A_SECRET}`;
  for (const { kind } of ways) yield* definitionOf(kind).problems({ ...given, others: beside(kind, ways) });
}

/** For settings whose needs are met. */
export function describeWays({ ways }: Choice, given: AllGiven, admission: AdmissionPolicy): Chosen[] {
  const { COOKIE_SECRET: cookieSecrets = [], SESSION_MAX_HOURS: hours = DEFAULT_SESSION_MAX_HOURS } =
    given.values;
  return ways.map((way) => {
    const own = definitionOf(way.kind).describe({ ...given, others: beside(way.kind, ways) });
    return {
      ...way,
      cookieSecrets,
      longestLifeSeconds: Math.round(hours * 3600),
      ...own,
      admission: { ...admission, ...own.admission },
    };
  });
}

function beside(kind: Kind, ways: Choice['ways']): string[] {
  return ways.map((way) => way.kind).filter((other) => other !== kind);
}

function definitionOf(kind: Kind): Omit<Definition<typeof VARIABLES>, 'variables'> {
  return WAYS[kind];
}
