// For the files that are left undecided. Each guess is a rule that the author could have written, and a reason.
import { posix } from 'node:path';
import { describeAudience, intersect, narrow, type Audience } from '../../access/audience.ts';
import { opens } from '../../access/files.ts';
import { whenInDoubt } from '../../config/site.ts';
import type { Decisions, Facts } from '../files/decide.ts';
import type { SiteFile } from '../output/origins.ts';
import type { Sign, Signs } from './signs.ts';

export interface Guess {
  audiences: Audience[];
  reason: string;
  /** `public-only`: only public places name it. That opens nothing, but `public` is likely the rule that is wanted. */
  evidence: 'signs' | 'public-only' | 'none';
}

export function guessFiles(facts: Facts, { verdicts, uses }: Decisions, found: Signs): Map<SiteFile, Guess> {
  const { files, lineage, unreadable, seen, snapshot, site } = facts;
  const guesses = new Map<SiteFile, Guess>();
  const pending = new Set(
    files.filter((file) => !verdicts.has(file) && !('originals' in (lineage.get(file) ?? {}))),
  );
  const signs = Map.groupBy(found.all, ({ file }) => file);
  const readersOf = (file: SiteFile): Audience[] | undefined =>
    (verdicts.get(file) ?? guesses.get(file))?.audiences;
  const passOn = (holder: SiteFile): void => {
    for (const sign of (pending.size > 0 ? (readersOf(holder) ?? []) : []).flatMap((each) =>
      found.inFile(holder, each),
    ))
      if (pending.has(sign.file)) signs.set(sign.file, [...(signs.get(sign.file) ?? []), sign]);
  };
  const isLinked = (file: SiteFile): boolean => signs.get(file)?.some(({ kind }) => kind === 'link') ?? false;

  // A folder of `public/` that is entered by its `index.html` is one report.
  const byFolder = ({ path, origin }: SiteFile): Omit<Guess, 'evidence'> | undefined => {
    let limit: Audience = 'public';
    for (
      let folder = posix.dirname(path);
      origin === 'public' && folder !== '.';
      folder = posix.dirname(folder)
    ) {
      const entrance =
        seen.addresses.find(`${folder}/index.html`) ?? seen.addresses.find(`${folder}/index.htm`);
      const readers = entrance && isEntrance(entrance) && readersOf(entrance);
      if (readers)
        return { audiences: intersect(readers, [limit]), reason: `it lies beside /${entrance.path}` };
      // It may be a report of its own that nothing links to yet.
      if (readers === undefined && entrance) limit = whenInDoubt(site);
    }
    return undefined;
  };
  const bySigns = (file: SiteFile): Guess | undefined => {
    const [all, report] = [signs.get(file) ?? [], isLinked(file) ? undefined : byFolder(file)];
    const believed = believedOf(all).map(({ audience }) => audience);
    const audiences = intersect(believed[0] ? believed : ['public'], report?.audiences ?? ['public']);
    const reason = [report?.reason, namers(all)].filter(Boolean).join(', and ');
    return believed[0] || report ? { audiences, reason, evidence: 'signs' } : undefined;
  };
  const byDefault = (file: SiteFile): Guess => {
    const [all, links] = [signs.get(file) ?? [], uses.get(file)];
    if (unreadable.has(file) && !file.rules.all[0]) {
      const everyone = narrow(whenInDoubt(site), ...snapshot.places.map(({ audience }) => audience));
      return {
        audiences: [everyone],
        reason: 'it cannot be read, so it may hold any page',
        evidence: 'none',
      };
    }
    const isOpen = opens(file.rules.all) || site.defaultAccess === 'public';
    return {
      // What the bundler took in, some page imported, so a rule for the whole site is not meant for it.
      audiences:
        links && file.rules.all[0]
          ? links.map(({ audience }) => audience)
          : [isOpen && file.origin !== 'bundler' ? 'public' : whenInDoubt(site)],
      reason: namers(links ?? all) || 'nothing is seen to use it',
      evidence: links || all.some(({ kind }) => kind !== 'source') ? 'public-only' : 'none',
    };
  };
  const settle = (isNext: (file: SiteFile) => boolean, guess: typeof bySigns): boolean => {
    const made = [...pending].filter(isNext).map((file) => [file, guess(file)] as const);
    for (const [file, each] of made) if (each && pending.delete(file)) guesses.set(file, each);
    for (const [file, each] of made) if (each) passOn(file);
    return made.some(([, each]) => each);
  };

  for (const file of verdicts.keys()) passOn(file);
  settle((file) => uses.has(file) || unreadable.has(file), byDefault);
  // From the outside in: a report's own page first, then what it links to, and only then what merely lies beside it.
  while ([isEntrance, isLinked, () => true].some((isNext) => settle(isNext, bySigns)));
  settle(() => true, byDefault);
  return guesses;
}

/** Markup is believed. The other kinds may be a branch that never runs, so one that asks for roles outweighs the rest. */
function believedOf(signs: readonly Sign[]): Sign[] {
  const counted = signs.filter(
    ({ kind, audience }) => audience !== 'public' || ['link', 'style'].includes(kind),
  );
  const of = (...kinds: Sign['kind'][]): Sign[] => counted.filter(({ kind }) => kinds.includes(kind));
  const hasRoles = ({ audience }: Sign): boolean => typeof audience !== 'string';
  const closed = [of('script'), of('source'), of('prose').filter(hasRoles)].find(
    (each) => each[0] && each.every(hasRoles),
  );
  return of('link', 'style', 'markup')[0] ? of('link', 'style', 'markup') : (closed ?? counted);
}

/** A place of each audience, so that a reason shows both sides of a doubt. */
function namers(signs: readonly Pick<Sign, 'by' | 'audience'>[]): string {
  const names = [...Map.groupBy(signs, ({ audience }) => describeAudience(audience))].map(
    ([audience, all]) =>
      `${all[0]?.by}${all.some(({ by }) => by !== all[0]?.by) ? ' and others' : ''} (${audience})`,
  );
  return names[0] ? `it is named by ${names.join(' and ')}` : '';
}

function isEntrance({ origin, path }: SiteFile): boolean {
  return origin === 'public' && /\/index\.html?$/.test(path);
}
