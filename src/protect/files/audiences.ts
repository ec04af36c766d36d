import {
  describeAudience,
  describeAudiences,
  intersect,
  isWithin,
  type Audience,
} from '../../access/audience.ts';
import { fileAudiences, findWideningLink, type Use } from '../../access/files.ts';
import { combine, toName, type Rule } from '../../access/rules.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { Survey } from '../survey.ts';
import { findCopies, type Copy } from '../copies/copies.ts';
import type { PrivateText } from '../copies/private-text.ts';
import { followFiles } from './file-uses.ts';
import type { SurveyedFile } from './origins.ts';
import { notePageUses, type PageUses } from './page-uses.ts';
import type { Insert } from '../../config/manifest.ts';
import type { CutPage } from './prerendered.ts';
import { noteSidebarUses } from './sidebar-uses.ts';
import { FileUses } from './uses.ts';

const THEME_TYPES = /\.(css|m?js|wasm|woff2?|ttf|otf|eot)$/;
const ALWAYS_PUBLIC = /^(robots\.txt|favicon\.(ico|svg|png)|\.well-known\/.+)$/;
/** An image on every page has thousands of users. The audit names a few. */
const NAMED_USES = 3;

export interface JudgedFile extends SurveyedFile {
  audiences: Audience[];
  uses: Use[];
  immutable: boolean;
  isUnused: boolean;
  /** It has fewer readers than it would have had, because of what it holds. */
  isNarrowed: boolean;
  why: string[];
  variants?: string[];
  inserts?: Insert[];
}

interface Verdict {
  audiences: Audience[];
  rules: Rule[];
  /** Set where something other than the file's uses decides. */
  exception?: string;
}

/** Decides who may read each file of `dist/client`. */
export function judgeFiles(
  survey: Survey,
  cut: Map<string, CutPage>,
  privateText: () => PrivateText,
): { files: JudgedFile[]; uses: FileUses; complaints: Complaint[] } {
  const uses = new FileUses(survey);
  const pageUses = notePageUses(survey, uses);
  const undecided = noteSidebarUses(survey, uses);
  const copies = findCopies(survey, privateText);
  for (const file of survey.files) {
    const { hidden = [], limit } = cut.get(file.path) ?? {};
    for (const { references, audiences } of hidden)
      for (const reference of references)
        for (const audience of audiences) uses.note(reference, file.path, audience);
    if (!limit) continue;
    const own = { reason: 'lists only pages with fewer readers', isCertain: true, isBesideItsPage: true };
    copies.set(file, { ...own, limit: intersect(limit, copies.get(file)?.limit ?? ['public']) });
  }
  const limited = (file: SurveyedFile, audiences: Audience[]): Audience[] =>
    intersect(audiences, copies.get(file)?.limit ?? ['public']);
  followFiles(survey, uses, pageUses, (file, used) => {
    const { audiences } = isTheme(file, survey)
      ? byUse(file, used, survey)
      : verdictOn(file, used, survey, pageUses);
    return limited(file, audiences);
  });

  const complaints: Complaint[] = [];
  const files = survey.files.map((file): JudgedFile => {
    const used = uses.of(file).filter(({ by }) => by !== file.path);
    const verdict = verdictOn(file, used, survey, pageUses);
    const audiences = limited(file, verdict.audiences);
    const isNarrowed = verdict.audiences.some(
      (audience) => !audiences.some((kept) => isWithin(audience, kept)),
    );
    const copy = isNarrowed ? copies.get(file) : undefined;
    if (copy) complaints.push(...declaredPublic(file, verdict, copy));
    if (!verdict.exception && !pageUses.inChrome.has(file))
      complaints.push(...wideningLink(file, used, audiences));
    if (
      undecided.has(file) &&
      verdict.rules.every(({ audience }) => audience === 'public') &&
      used.every(({ by }) => by.startsWith('the sidebar')) &&
      !audiences.includes('public')
    ) {
      complaints.push(
        warning(
          `The sidebar links to /${file.path}, and has both public and private pages around that link, so it is for ${describeAudiences(audiences)}. To give it to strangers, add attrs: { 'data-access': 'public' } to the link.`,
        ),
      );
    }
    if (!verdict.exception && verdict.rules.every(({ audience }) => audience === 'public'))
      complaints.push(...lostLink(file, uses.hintsOf(file), audiences));
    const variants = uses.variants.get(file);
    return {
      ...file,
      audiences,
      uses: used,
      immutable: isTheme(file, survey),
      isUnused: used.length === 0 && !verdict.exception && !undecided.has(file) && !copy,
      isNarrowed,
      why: [...reasonsFor(verdict, used), ...(copy ? [copy.reason] : [])],
      ...(variants && { variants: [...variants] }),
    };
  });
  return { files: withSameBytes(files), uses, complaints };
}

function byUse({ path, places }: SurveyedFile, uses: Use[], { rules, locales }: Survey): Verdict {
  return fileAudiences({ name: toName(path), places, uses }, rules, locales);
}

function isTheme({ isHashed, path, sources }: SurveyedFile, { site }: Survey): boolean {
  return isHashed && THEME_TYPES.test(path) && !sources.some((source) => source.startsWith(site.docsFolder));
}

function verdictOn(
  file: SurveyedFile,
  uses: Use[],
  survey: Survey,
  { onNotices, onlyInDrafts }: PageUses,
): Verdict {
  const usual = byUse(file, uses, survey);
  const except = (audiences: Audience[], exception: string): Verdict => ({ ...usual, audiences, exception });
  if (isTheme(file, survey)) return except(['public'], "the theme's code or font");
  const isClosedByName = usual.rules.some(
    (rule) => rule.audience !== 'public' && !rule.pattern.startsWith('*'),
  );
  if (ALWAYS_PUBLIC.test(file.path) && !isClosedByName) return except(['public'], 'always public');
  // A generated image follows the page that uses it, like any other.
  if (file.routeName !== undefined && !(file.type.startsWith('image/') && uses.length > 0)) {
    const rules = survey.rulesOf(file.routeName);
    return { audiences: [combine(rules.map((rule) => rule.audience))], rules, exception: 'prerendered' };
  }
  if (onNotices.has(file)) return except(['public'], 'shown on the sign-in pages');
  if (!file.isHashed && /(^|\/)\./.test(file.path.replace(/^\.well-known/, '')))
    return except([], 'a dotfile, never served');
  if (onlyInDrafts.has(file)) return except([], 'used only by a draft');
  if (file.isHashed && file.path.endsWith('.map') && uses.length === 0)
    return except(usual.audiences, 'a source map');
  return usual;
}

function reasonsFor({ exception, rules }: Verdict, uses: Use[]): string[] {
  const named = rules.map((rule) => `rule '${rule.glob}'`);
  if (exception) return exception === 'prerendered' ? [exception, ...named] : [exception];
  return [
    ...uses.slice(0, NAMED_USES).map((use) => `used by ${use.by}`),
    ...(uses.length > NAMED_USES ? [`and ${uses.length - NAMED_USES} more`] : []),
    ...(uses.length === 0 ? ['nothing uses it'] : []),
    ...named,
  ];
}

/** Closing it in silence would break what its author asked for, so they must choose. A page's own copy just follows it. */
function declaredPublic(
  file: SurveyedFile,
  { audiences, rules, exception }: Verdict,
  copy: Copy,
): Complaint[] {
  const rule = rules.find(({ audience }) => audience === 'public');
  const isNamed = rule?.pattern.toLowerCase() === toName(file.path).toLowerCase();
  if (
    !audiences.includes('public') ||
    (!rule && exception !== 'always public') ||
    (copy.isBesideItsPage && !isNamed)
  )
    return [];
  const fix = `Leave that page out of it, or ${rule ? `take it out of the rule '${rule.glob}'` : 'stop making it'}`;
  return [
    copy.isCertain
      ? problem(
          `/${file.path} is public and ${copy.reason}. ${fix}${rule ? ', and it goes to those who may read all that it holds' : ''}.`,
        )
      : warning(
          `/${file.path} was to be public, but ${copy.reason}, so it is for ${describeAudiences(copy.limit)}. ${fix}.`,
        ),
  ];
}

function wideningLink(file: SurveyedFile, uses: Use[], audiences: Audience[]): Complaint[] {
  const widening = findWideningLink(uses, audiences);
  if (!widening) return [];
  const [wider, narrower] = [widening.wider, widening.narrower].map(
    (use) => `${use.by} (${describeAudience(use.audience)})`,
  );
  return [
    warning(
      `/${file.path} is used by ${narrower}, but a link in ${wider} opens it to more readers. Remove that link, or put the file under a rule.`,
    ),
  ];
}

/** Only the navigation leaves a public hint, and a private page's use of the file outweighs it. */
function lostLink(file: SurveyedFile, hints: Use[], audiences: Audience[]): Complaint[] {
  const link = hints.find(({ audience }) => audience === 'public');
  if (!link || audiences.includes('public') || file.origin !== 'public') return [];
  return [
    warning(
      `A public link in ${link.by} leads to /${file.path}, but private pages use that file, so it is for ${describeAudiences(audiences)}. To give it to strangers, add the rule '${file.path}': 'public'.`,
    ),
  ];
}

/** Another integration's copy of a file, compressed or under another name, is as private as the original. */
function withSameBytes(files: JudgedFile[]): JudgedFile[] {
  const byPath = new Map(files.map((file) => [file.path, file]));
  const byHash = Map.groupBy(
    files.filter(({ origin, size }) => size > 0 && (origin === 'public' || origin === 'bundler')),
    ({ hash }) => hash,
  );
  return files.map((file) => {
    if (file.origin === 'public' || file.origin === 'bundler') return file;
    const unpacked = byPath.get(file.path.replace(/\.(gz|br|zst)$/, ''));
    const originals = unpacked && unpacked !== file ? [unpacked] : (byHash.get(file.hash) ?? []);
    const limit = originals.flatMap((original) => original.audiences);
    const isWider = file.audiences.some((audience) => !limit.some((other) => isWithin(audience, other)));
    if (!originals[0] || !isWider || file.why.includes('shown on the sign-in pages')) return file;
    const why = [...file.why, `is a copy of /${originals[0].path}`];
    return { ...file, audiences: intersect(file.audiences, limit), isNarrowed: true, isUnused: false, why };
  });
}
