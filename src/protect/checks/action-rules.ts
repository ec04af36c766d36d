import { distance } from 'fastest-levenshtein';
import { compileRule, rulesForRoute, type Rule } from '../../access/rules.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { Survey } from '../survey.ts';
import { alternativesOf, withoutSpaces } from './alternatives.ts';

/** Astro's one route for actions takes any name, so a rule is held against the names that there are. */
export function checkActionRules(survey: Survey): Complaint[] {
  const {
    rules,
    snapshot: { actions },
  } = survey;
  const isGuarded = (action: string): boolean =>
    rulesForRoute(rules, [`_actions/${action}`]).some(({ audience }) => audience !== 'public');
  return rules
    .filter(({ pattern }) => pattern.startsWith('_actions/'))
    .flatMap((rule) => {
      if (!actions) return checkInCode(rule, survey);
      const spellings = alternativesOf(withoutSpaces(rule.pattern)).flatMap(({ globs }) => globs);
      return [...new Set(spellings.length > 0 ? spellings : [rule.pattern])].flatMap((glob) => {
        const spelt = [compileRule({ ...rule, glob })];
        if (actions.some((action) => rulesForRoute(spelt, [`_actions/${action}`]).length > 0)) return [];
        const name = glob.slice('_actions/'.length);
        // A rule that outlived its action opens nothing. One that missed it does.
        const meant = actions.find((action) => !isGuarded(action) && resembles(name, action));
        const fix = meant
          ? `If you meant '_actions/${meant}', write that.`
          : `The site has ${actions.join(', ') || 'none'}. Check its spelling, or remove it.`;
        return (meant && rule.audience !== 'public' ? problem : warning)(
          `Astro config: the rule '${rule.glob}' names the action '${name}', and there is no such action. ${fix}`,
        );
      });
    });
}

/** Where the actions do not load during the build, as for want of a secret, each word must at least be in their code. */
function checkInCode({ glob, pattern, audience }: Rule, { graph, sources }: Survey): Complaint[] {
  const entry = graph
    .files()
    .find((file) => /^actions(\/index)?\.[cm]?[jt]s$/.test(file.replace(sources.srcFolder, '')));
  const code = entry ? graph.importedBy(entry).map((file) => sources.read(file)) : [];
  const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_$]+/gu) ?? [];
  const known = wordsOf(code.join('\n'));
  // What stands next to a star is only a part of a name.
  return wordsOf(pattern.replace(/^_actions|[^./{},]*[*?][^./{},]*/g, ''))
    .filter((word) => !known.includes(word))
    .map((word) =>
      (audience !== 'public' && known.some((each) => resembles(word, each)) ? problem : warning)(
        `Astro config: the rule '${glob}' names the action '${word}', which is nowhere in ${entry ?? 'the site'}. Check its spelling, or remove it.`,
      ),
    );
}

/** A letter off the action or its group, or the action without its group. */
function resembles(written: string, action: string): boolean {
  const name = written
    .toLowerCase()
    .replace(/[./]\*+$/, '')
    .replaceAll('/', '.');
  const parts = action.toLowerCase().split('.');
  return parts.some(
    (_, index) =>
      parts.slice(index).join('.') === name ||
      (name.length > 3 && distance(parts.slice(0, index + 1).join('.'), name) === 1),
  );
}
