// Rules that match something, and still seem to miss what they were written for.
import { distance } from 'fastest-levenshtein';
import { describeAudience, isWithin } from '../../access/audience.ts';
import { localeOf } from '../../access/locales.ts';
import { isFallback } from '../../access/pages.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { Survey } from '../survey.ts';

/** Astro's one route for actions takes any name, so a rule's is looked for in their code. */
export function checkActionRules({ rules, graph, sources }: Survey): Complaint[] {
  const entry = graph
    .files()
    .find((file) => /^actions(\/index)?\.[cm]?[jt]s$/.test(file.replace(sources.srcFolder, '')));
  const code = entry ? graph.importedBy(entry).map((file) => sources.read(file)) : [];
  const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_$]+/gu) ?? [];
  const known = new Set(wordsOf(code.join('\n')));
  return rules.flatMap(({ glob, pattern, audience }) => {
    // What stands next to a star is only a part of a name.
    const named = /^_actions\/(.*)/.exec(pattern)?.[1]?.replace(/[^./{},]*[*?][^./{},]*/g, '') ?? '';
    return wordsOf(named)
      .filter((word) => !known.has(word))
      .map((word) => {
        // An action from a package is not in the site's code, so only a slip is certain.
        const isSlip = word.length > 3 && [...known].some((each) => distance(each, word) === 1);
        return (isSlip && audience !== 'public' ? problem : warning)(
          `Astro config: the rule '${glob}' names the action '${word}', which is nowhere in ${entry ?? 'the site'}. Check its spelling, or remove it.`,
        );
      });
  });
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
