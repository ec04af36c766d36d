// The five sentences of docs/access.md. All that they leave is undecided, and this folder knows of no guess.
import { covers, intersect, type Audience } from '../../access/audience.ts';
import { opens } from '../../access/files.ts';
import { whenInDoubt } from '../../config/site.ts';
import type { SiteFile } from '../output/origins.ts';
import type { Survey } from '../survey.ts';
import type { Lineage } from './made-from.ts';
import { widen, type Seen, type Use } from './seen.ts';

const ALWAYS_PUBLIC = /^(robots\.txt|favicon\.(ico|svg|png)|\.well-known\/.+)$/;

export interface Facts extends Survey {
  seen: Seen;
  lineage: ReadonlyMap<SiteFile, Lineage | undefined>;
  /** The generated files that may hold any page, in a form that the build cannot read. */
  unreadable: ReadonlySet<SiteFile>;
}

export interface Verdict {
  basis:
    'theme' | 'always' | 'page' | 'notice' | 'dotfile' | 'draft' | 'use' | 'made' | 'rule' | 'site' | 'guess';
  /** Its readers, were it not for what it holds. */
  wanted: Audience[];
  audiences: Audience[];
}

/** A file that only follows another has no verdict until that one has, and an undecided file has none either. */
export type Decisions = { verdicts: Map<SiteFile, Verdict>; uses: Map<SiteFile, Use[]> };

/** Only a rule with its exact name opens an unseen file that `isNamedPrivately`. */
export function decideFiles(facts: Facts, isNamedPrivately: (file: SiteFile) => boolean): Decisions {
  const { verdicts, uses }: Decisions = { verdicts: new Map(), uses: new Map() };
  const reached = new Map<SiteFile, Audience[]>();
  const changed = new Set(facts.files);
  const reach = (use: Use, isByPage: boolean): void => {
    const isWider = !covers(reached.get(use.file) ?? [], [use.audience]);
    // The files of one report all link to each other, which says nothing once they have their readers.
    if (isWider || isByPage) (uses.get(use.file) ?? uses.set(use.file, []).get(use.file))?.push(use);
    if (isWider) widen(reached, use.file, use.audience);
    if (isWider) changed.add(use.file);
  };
  // More uses can only add readers, so the order in which they are found does not matter.
  const spread = (): void => {
    for (const file of changed) {
      changed.delete(file);
      const found = whenSeen(file, reached.get(file), facts);
      if (found && !verdicts.get(file)?.audiences.includes('public')) settle(file, found);
    }
  };
  const settle = (file: SiteFile, found: Verdict): void => {
    verdicts.set(file, found);
    for (const { limit, ...sight } of facts.seen.inFiles.get(file) ?? [])
      for (const audience of sight.file === file ? [] : intersect(found.audiences, [limit]))
        reach({ ...sight, by: `/${file.path}`, audience }, found.basis === 'page');
  };

  for (const use of facts.seen.uses) reach(use, true);
  spread();
  for (const file of facts.files.filter((each) => !verdicts.has(each))) {
    const found = whenUnseen(file, facts);
    // A file that is opened to everyone is a page like any other, and what it shows is seen too.
    if (found?.audiences.includes('public') === false) verdicts.set(file, found);
    else if (found && !isNamedPrivately(file)) settle(file, found);
  }
  spread();
  for (const [file, { basis }] of verdicts)
    if (basis === 'use' && needsMoreThanUse(file, uses.get(file) ?? [], facts)) verdicts.delete(file);
  return { verdicts, uses };
}

/** Sentences 3 and 1. */
function whenSeen(file: SiteFile, reached: Audience[] | undefined, facts: Facts): Verdict | undefined {
  const { path, pageName, rules } = file;
  const fixed = (basis: Verdict['basis'], ...wanted: Audience[]): Verdict => {
    return { basis, wanted, audiences: intersect(wanted, file.ceiling) };
  };
  const isClosed = rules.own.some(({ audience, pattern }) => audience !== 'public' && pattern[0] !== '*');
  if (file.isTheme) return fixed('theme', 'public');
  if (ALWAYS_PUBLIC.test(path) && !isClosed) return fixed('always', 'public');
  if (pageName !== undefined) return fixed('page', facts.audienceOf(pageName));
  if (facts.seen.onNotices.has(file)) return fixed('notice', 'public');
  if (!file.isHashed && !file.route && /(^|\/)\.(?!well-known\/)/.test(path)) return fixed('dotfile');
  if (opens(rules.exact)) return verdictOn(file, 'rule', ['public'], facts);
  return reached && verdictOn(file, 'use', reached, facts);
}

/** Sentences 2, 4 and 5. */
function whenUnseen(file: SiteFile, facts: Facts): Verdict | undefined {
  const [{ own }, made] = [file.rules, facts.lineage.get(file)];
  if (made && 'originals' in made) return undefined;
  if (made?.kind === 'page' && made.follows) return verdictOn(file, 'made', made.audiences, facts);
  // That only public pages import it does not show that it is meant for strangers. An SVG is most likely inlined.
  if (made?.kind === 'import' && (opens(own) || !made.audiences.includes('public')))
    return verdictOn(file, 'made', made.audiences, facts);
  if (made?.kind === 'import' && file.type.includes('svg'))
    return verdictOn(file, 'made', [whenInDoubt(facts.site)], facts);
  if (facts.seen.inDrafts.has(file)) return verdictOn(file, 'draft', [], facts);
  if (own.length > 0) return verdictOn(file, 'rule', ['public'], facts);
  return facts.onlyAudience && verdictOn(file, 'site', [facts.onlyAudience], facts);
}

/** What cannot be read may hold any page. And no link makes public a route that no rule mentions. */
function needsMoreThanUse(
  file: SiteFile,
  uses: Use[],
  { lineage, unreadable, onlyAudience }: Facts,
): boolean {
  if (file.rules.own.length > 0 || lineage.get(file) || onlyAudience) return false;
  const open = uses.filter(({ audience }) => audience === 'public');
  const isOpenedByLink = open.length > 0 && open.every(({ isLink }) => isLink);
  return unreadable.has(file) || (file.route !== undefined && !file.rules.all[0] && isOpenedByLink);
}

/** Narrows a file's readers by its rules, by what it holds, and by the page that it is a form of. */
export function verdictOn(
  file: SiteFile,
  basis: Verdict['basis'],
  readers: Audience[],
  facts: Facts,
): Verdict {
  const [wanted, made] = [intersect(readers, file.rules.limit), facts.lineage.get(file)];
  const isOfPage = made?.kind === 'page' && (made.isSure || basis !== 'use');
  return {
    basis,
    wanted,
    audiences: intersect(wanted, intersect(file.ceiling, isOfPage ? made.audiences : ['public'])),
  };
}

/** The rest of sentence 2, once all other files have their readers. A picture that is seen in use keeps its own. */
export function finalVerdict(file: SiteFile, verdicts: Decisions['verdicts'], facts: Facts): Verdict {
  const [own, made] = [verdicts.get(file), facts.lineage.get(file)];
  if (own && (made?.kind !== 'copy' || own.basis === 'notice')) return own;
  const originals = made && 'originals' in made ? made.originals : [];
  const theirs = originals.flatMap((original) => finalVerdict(original, verdicts, facts).audiences);
  const readers =
    made?.kind === 'map' ? intersect(originals[0] ? theirs : ['public'], [whenInDoubt(facts.site)]) : theirs;
  return verdictOn(file, 'made', intersect(readers, own?.audiences ?? ['public']), facts);
}
