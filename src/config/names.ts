import { distance } from 'fastest-levenshtein';
import { isPasswordVariable } from '../ways/password/settings.ts';
import { VARIABLES, type Environment } from './variables.ts';

/** Other programs have variables such as `host` and `POST`, so these two count only as they are spelt. */
const GENERIC = ['HOST', 'PORT'];
const NAMES = Object.keys(VARIABLES).filter((name) => !GENERIC.includes(name));
/** Losing one of these would let more people in. */
export const GUARDS = /^(ALLOWED|DENIED)_/;

/** What people guess that such a limit is called. Another program may own the name, so it only warns. */
const LIKE_A_GUARD =
  /(^|_)(ALLOW(ED)?|DENY|DENIED|BLOCKED|BANNED)_(ROLE|GROUP|(EMAIL_)?DOMAIN|EMAIL|READER|USER)S?$/i;

/** Our variable that this name spells, but for letter case, spaces or a byte-order mark. */
export function ourName(written: string): string | undefined {
  const name = written.replace(/^ï»¿|[\s\p{Cf}]/gu, '').toUpperCase();
  return NAMES.includes(name) || isPasswordVariable(name) ? name : undefined;
}

/** The environment with our variables under their own names, and what to say about any name that is nearly ours. */
export function readNames(written: Environment): {
  env: Environment;
  problems: string[];
  warnings: string[];
} {
  const env = Object.fromEntries(
    Object.entries(written).filter(([name]) => (ourName(name) ?? name) === name),
  );
  const [problems, warnings] = [[] as string[], [] as string[]];
  const others = Object.keys(written).filter(
    (name) => written[name]?.trim() && !Object.hasOwn(VARIABLES, name) && ourName(name) !== name,
  );
  for (const name of others) {
    const ours = ourName(name);

    if (ours && !env[ours]?.trim()) env[ours] = written[name];
    else if (ours && env[ours] !== written[name])
      (GUARDS.test(ours) ? problems : warnings).push(
        `${ours} is set twice, once as ${show(name)}, with different values. Remove one.`,
      );
  }
  for (const name of others.filter((each) => !ourName(each))) {
    const meant = NAMES.find((ours) => resembles(name, ours));
    if (!meant && LIKE_A_GUARD.test(name))
      warnings.push(
        `${show(name)} is not a setting, so it keeps nobody out. The limits are ${NAMES.filter((each) => GUARDS.test(each)).join(', ')}.`,
      );
    if (!meant) continue;
    const fix = name.endsWith(':')
      ? `Write ${meant}=, with an equals sign.`
      : `If you meant ${meant}, rename it.`;
    const isLost = GUARDS.test(meant) && !env[meant]?.trim();
    (isLost ? problems : warnings).push(`${show(name)} is not a setting, so it does nothing. ${fix}`);
  }
  return { env, problems, warnings };
}

function resembles(written: string, ours: string): boolean {
  const [name, wanted] = [written, ours].map((text) => text.toUpperCase().replace(/[^A-Z\d]/g, '')) as [
    string,
    string,
  ];
  const gap = distance(name, wanted);
  // Two letters that changed places are one slip.
  return gap <= 1 || (gap === 2 && [...name].sort().join('') === [...wanted].sort().join(''));
}

function show(name: string): string {
  return JSON.stringify(name).replace(/\p{Cf}/gu, '');
}
