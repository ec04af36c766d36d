// Rules that match something, and still seem to miss what they were written for.
import { distance } from 'fastest-levenshtein';
import { describeAudience, isWithin } from '../../access/audience.ts';
import { localeOf } from '../../access/locales.ts';
import { isFallback } from '../../access/pages.ts';
import { compileRule, rulesForRoute, type Rule } from '../../access/rules.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { Survey } from '../survey.ts';
import { alternativesOf } from './alternatives.ts';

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
      const spellings = alternativesOf(rule.pattern.replace(/\s*([{,}])\s*/g, '$1')).flatMap(
        ({ globs }) => globs,
      );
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

export function checkMissedPages({ rules, pages, locales }: Survey): Complaint[] {
  const written = pages.filter((page) => !isFallback(page));
  return rules
    .filter(({ audience }) => audience !== 'public')
    .flatMap((rule) => {
      const name = `the rule '${rule.glob}' (${describeAudience(rule.audience)})`;
      const missed = /\.mdx?$/.test(rule.pattern)
        ? written.find(
            ({ source: { place }, audience }) =>
              !isWithin(audience, rule.audience) &&
              ['.md', '.mdx'].some((extension) => rule.covers(place.replace(/\.\w+$/, extension))),
          )
        : undefined;
      if (missed)
        return warning(
          `Astro config: ${name} misses ${missed.source.file} by its extension. For every page, end it in *.{md,mdx}.`,
        );
      const covered = written.filter((page) => page.rules.includes(rule));
      const isTranslated = (path: string): boolean =>
        localeOf(path, locales) !== locales.default && locales.all.includes(localeOf(path, locales));
      if (!covered[0] || isTranslated(rule.pattern) || !covered.every((page) => isTranslated(page.name)))
        return [];
      return warning(
        `Astro config: ${name} covers no page of the default language, only ${covered[0].source.file}. If the originals have moved, move the rule too. If there are none, begin it with the language's folder.`,
      );
    });
}
