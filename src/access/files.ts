import { narrow, widest, type Audience } from './audience.ts';
import { acrossLocales, type Locales } from './locales.ts';
import { rulesCovering, type Rule } from './rules.ts';

/** What the rules say of one file. */
export interface FileRules {
  all: Rule[];
  /** Those for its name or its folder, as opposed to the whole site. */
  own: Rule[];
  /** Those that spell out its very name. */
  exact: Rule[];
  /** The readers whom they leave. */
  limit: Audience[];
}

/** A name that no rule can have been written for. */
const ANY_FILE = '\u{10FFFF}.\u{10FFFF}';

/** `places` are where its bytes came from. The bundler merges files that have the same, and any one of them will do. */
export function rulesForFile(
  name: string,
  places: readonly string[],
  rules: readonly Rule[],
  locales: Locales,
): FileRules {
  const covering = (path: string): Rule[] => rulesCovering(rules, acrossLocales(path, locales));
  const [byAddress, byPlace] = [covering(name), places.map(covering)];
  const all = [...new Set([...byAddress, ...byPlace.flat()])];
  const names = [name, ...places].map((each) => each.toLowerCase());
  const limits = (byPlace.length > 0 ? byPlace : [[]]).map((more) =>
    narrow('public', ...[...byAddress, ...more].map(({ audience }) => audience)),
  );
  return {
    all,
    own: all.filter((rule) => !isForWholeSite(rule)),
    exact: all.filter(({ pattern }) => names.includes(pattern.toLowerCase())),
    limit: widest(limits),
  };
}

export function isForWholeSite(rule: Rule): boolean {
  return rule.covers(ANY_FILE);
}

export function opens(rules: readonly Rule[]): boolean {
  return rules.some(({ audience }) => audience === 'public');
}
