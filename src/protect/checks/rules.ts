import { describeAudience, describeAudiences, isWithin } from '../../access/audience.ts';
import { compileRule, type Rule } from '../../access/rules.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { JudgedFile } from '../judge.ts';
import type { Survey } from '../survey.ts';
import { alternativesOf, withoutSpaces } from './alternatives.ts';
import { routesReachedBy, targetsOf, type Target } from './rule-targets.ts';

const SPELLING =
  "Check its spelling, or remove it. Globs start at the site's root, as in 'hr/**', with no base, src/content/docs or public in front.";

/** Rules that do not do what their author meant. */
export function checkRules(survey: Survey, files: readonly JudgedFile[]): Complaint[] {
  const targets = targetsOf(survey, files);
  const coveredBy = (rule: Rule): Target[] =>
    [...targets, ...routesReachedBy(rule, survey)].filter(({ names }) =>
      names.some((name) => rule.covers(name)),
    );

  return survey.rules.flatMap((rule) => {
    const name = `the rule '${rule.glob}'`;
    const covered = coveredBy(rule);
    const isInHandler = isNamedInFetchHandler(rule, survey);
    if (covered.length === 0 && !isInHandler)
      return problem(`Astro config: ${name} matches no page, file or route. ${SPELLING}`);
    const alternatives = rule.literals?.some((segment) => /[{|]/.test(segment))
      ? []
      : alternativesOf(rule.pattern);
    const parts = alternatives.map((alternative) => {
      const spell = (glob: string): Rule => compileRule({ ...rule, glob });
      const globs = alternativesOf(closes(rule) ? withoutSpaces(rule.pattern) : rule.pattern).find(
        ({ text }) => text.trim() === alternative.text.trim(),
      )?.globs;
      const rules = [...new Set([...alternative.globs, ...(globs ?? [])])].map(spell);
      return {
        ...alternative,
        covered: rules.flatMap(coveredBy),
        isInHandler: rules.some((each) => isNamedInFetchHandler(each, survey)),
      };
    });
    const idle = parts.filter((part) => part.covered.length === 0 && !part.isInHandler);
    return [
      ...idle.map(({ text, isExtension }) =>
        (closes(rule) && !isExtension ? problem : warning)(
          `Astro config: '${text}' in ${name} matches no page, file or route. Check its spelling and any spaces, or remove it.`,
        ),
      ),
      ...(closes(rule)
        ? (parts.length > 0 ? parts : [{ covered, text: '' }]).flatMap((part) => [
            ...movedPages(rule, part.covered),
            ...onlyGuessed(part.text ? `'${part.text}' in ${name}` : name, part.covered),
          ])
        : overruled(rule, covered, survey.rules)),
    ];
  });
}

function closes(rule: Rule): boolean {
  return rule.audience !== 'public';
}

function onlyGuessed(name: string, covered: readonly Target[]): Complaint[] {
  if (!covered[0] || covered.some(({ isGuess }) => !isGuess)) return [];
  return [
    warning(
      `Astro config: ${name} matches no page or file, only addresses that the route ${covered[0].label} may answer. If it is meant for pages, check its spelling, and whether they have moved.`,
    ),
  ];
}

/** A rule whose pages have gone elsewhere still matches the redirects and the files that they left behind. */
function movedPages(rule: Rule, covered: readonly Target[]): Complaint[] {
  const name = `the rule '${rule.glob}' (${describeAudience(rule.audience)})`;
  const hasPages = covered.some(({ kind, isGuess }) => kind === 'page' || (kind === 'route' && !isGuess));
  const escaped = covered.flatMap(({ label, leadsTo }) =>
    leadsTo?.audiences.some((audience) => !isWithin(audience, rule.audience))
      ? (hasPages ? warning : problem)(
          `Astro config: ${name} covers the redirect from ${label}, but not where it leads: ${leadsTo.label} is ${describeAudiences(leadsTo.audiences)}. If it has moved, ${hasPages ? 'give it a rule or an `access`' : 'move the rule too'}.`,
        )
      : [],
  );
  const files = covered.filter(({ kind }) => kind === 'file');
  const isForFiles =
    /\.[^/]+$/.test(rule.pattern) ||
    files.some(({ names }) => names.includes(rule.pattern)) ||
    files.some(({ usedBy = [] }) => usedBy.some((audience) => isWithin(audience, rule.audience)));
  if (hasPages || escaped.length > 0 || isForFiles || !files[0]) return escaped;
  // A file in the docs folder shows that pages were there. One in `public/` may be all that was meant.
  return [
    warning(
      `Astro config: ${name} covers no page, only ${files[0].label}${files.length > 1 ? ` and ${files.length - 1} more` : ''}. If its pages have moved, they have lost this rule: move it too. If it is for files alone, end it in /**/*.* to say so.`,
    ),
  ];
}

function overruled(rule: Rule, covered: readonly Target[], rules: readonly Rule[]): Complaint[] {
  const above = covered.map(({ names }) =>
    rules.find((other) => closes(other) && names.some((name) => other.covers(name))),
  );
  if (!above[0] || above.includes(undefined)) return [];
  return [
    problem(
      `Astro config: the public rule '${rule.glob}' lies under the rule '${above[0].glob}' (${describeAudience(above[0].audience)}), which it cannot widen. Move what it names, or remove one of the two.`,
    ),
  ];
}

/** The routes of a `src/fetch.ts` are known to its code alone. */
function isNamedInFetchHandler({ pattern }: Rule, { build, graph, sources }: Survey): boolean {
  if (!build.bundle.fetchFile) return false;
  const handler = sources.nameOf(build.bundle.fetchFile);
  const code = graph.importedBy(handler).filter((file) => /\.[cm]?[jt]sx?$/.test(file));
  const paths = code.flatMap((file) => sources.read(file).match(/(?<=["'`])\/[^"'`\s]*/g) ?? []);
  const segments = new Set(paths.flatMap((path) => path.toLowerCase().split('/')));
  return (
    pattern.split('/').every((segment) => /[*{]/.test(segment) || segments.has(segment.toLowerCase())) &&
    !/^[*{]/.test(pattern)
  );
}
