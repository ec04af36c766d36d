import { isWithin, narrow, widest, type Audience } from './audience.ts';
import { acrossLocales, type Locales } from './locales.ts';
import { rulesCovering, type Rule } from './rules.ts';

/** A place that shows a file or links to it. */
export interface Use {
  by: string;
  audience: Audience;
  isLink: boolean;
}

export interface FileFacts {
  name: string;
  /** Where its bytes came from, within the docs folder. The bundler merges files whose bytes are the same. */
  places: readonly string[];
  uses: readonly Use[];
}

/** A file may be read by whoever may read a place that uses it, narrowed by the rules that cover it. */
export function fileAudiences(
  { name, places, uses }: FileFacts,
  allRules: readonly Rule[],
  locales: Locales,
): { audiences: Audience[]; rules: Rule[] } {
  const covering = (path: string): Rule[] => rulesCovering(allRules, acrossLocales(path, locales));
  const limit = (rules: Rule[]): Audience => narrow('public', ...rules.map((rule) => rule.audience));
  const byAddress = covering(name);
  const byPlace = places.map(covering);

  // A public glob must not undo a private page or block that uses the file. Naming the file itself does.
  const opening = [...byAddress, ...byPlace.flat()].filter((rule) => rule.audience === 'public');
  // What the bundler took in, some page imported, so a glob for the whole site is not meant for it.
  const opensUnused = (rule: Rule): boolean =>
    uses.length === 0 && (places.length === 0 || !rule.pattern.startsWith('*'));
  const isOpened = opening.some(
    (rule) => opensUnused(rule) || rule.pattern.toLowerCase() === name.toLowerCase(),
  );
  const used: Audience[] = uses.length > 0 ? widest(uses.map((use) => use.audience)) : ['signed-in'];
  const audiences = (isOpened ? (['public'] as const) : used).flatMap((audience) =>
    (byPlace.length > 0 ? byPlace : [[]]).map((rules) => narrow(audience, limit(byAddress), limit(rules))),
  );
  return { audiences: widest(audiences), rules: [...new Set([...byAddress, ...byPlace.flat()])] };
}

/** A link that hands a file to more readers than another place that uses it has. */
export function findWideningLink(
  uses: readonly Use[],
  audiences: readonly Audience[],
): { wider: Use; narrower: Use } | undefined {
  const distinct = [
    ...new Map(uses.map((use) => [JSON.stringify([use.audience, use.isLink]), use])).values(),
  ];
  for (const wider of distinct.filter((use) => use.isLink)) {
    const narrower = distinct.find(
      ({ audience }) =>
        isWithin(audience, wider.audience) &&
        !isWithin(wider.audience, audience) &&
        audiences.some((granted) => !isWithin(granted, audience)),
    );
    if (narrower) return { wider, narrower };
  }
  return undefined;
}
