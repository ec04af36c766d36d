// Joins what was decided with what had to be guessed.
import { covers, intersect } from '../access/audience.ts';
import type { Insert } from '../config/manifest.ts';
import { copyIn } from './copies/generated.ts';
import type { Quotation } from '../quotes/phrase-book.ts';
import { decideFiles, finalVerdict, verdictOn, type Facts, type Verdict } from './files/decide.ts';
import { traceFiles, type Lineage } from './files/made-from.ts';
import { Seen, type Use } from './files/seen.ts';
import { guessFiles, type Guess } from './guesses/guess.ts';
import { Signs, type Sign } from './guesses/signs.ts';
import type { SiteFile } from './output/origins.ts';
import type { CutPage } from './output/prerendered.ts';
import type { Survey } from './survey.ts';

export interface JudgedFile extends SiteFile, Verdict {
  guess: Guess | undefined;
  uses: Use[];
  signs: Sign[];
  made: Lineage | undefined;
  /** The private text that costs it some of its readers. */
  quotes: Quotation | undefined;
  /** The site's header or footer links to it. */
  isInChrome: boolean;
  inserts?: Insert[];
}

/** Who may read each file of `dist/client`. */
export function judgeFiles(survey: Survey, cut: Map<string, CutPage>): { files: JudgedFile[]; seen: Seen } {
  const [seen, lineage] = [new Seen(survey, cut), traceFiles(survey)];
  const [quotes, unreadable] = [new Map<SiteFile, Quotation>(), new Set<SiteFile>()];
  for (const file of survey.files) {
    const copy = copyIn(file, lineage.get(file), survey);
    if (copy === 'unreadable') unreadable.add(file);
    else if (copy) quotes.set(file, copy);
    file.ceiling = intersect(cut.get(file.path)?.limit ?? ['public'], quotes.get(file)?.limit ?? ['public']);
  }
  const facts: Facts = { ...survey, seen, lineage, unreadable };
  const signs = new Signs(facts);

  // With every unseen file held back from strangers, the guesses show which of them a private place names.
  const doubts = guessFiles(
    facts,
    decideFiles(facts, () => true),
    signs,
  );
  const isPrivate = (guess?: Guess): boolean =>
    guess?.evidence === 'signs' && !guess.audiences.includes('public');
  const decisions = decideFiles(facts, (file) => isPrivate(doubts.get(file)));
  const guesses = guessFiles(facts, decisions, signs);
  for (const [file, { audiences }] of guesses)
    decisions.verdicts.set(file, verdictOn(file, 'guess', audiences, facts));

  const signsOf = Map.groupBy(signs.all, ({ file }) => file);
  const files = survey.files.map((file): JudgedFile => {
    const verdict = finalVerdict(file, decisions.verdicts, facts);
    return {
      ...{ ...file, ...verdict, guess: guesses.get(file), made: lineage.get(file) },
      ...{ uses: decisions.uses.get(file) ?? [], signs: signsOf.get(file) ?? [] },
      quotes: covers(file.ceiling, verdict.wanted) ? undefined : quotes.get(file),
      isInChrome: seen.inChrome.has(file),
    };
  });
  return { files, seen };
}
