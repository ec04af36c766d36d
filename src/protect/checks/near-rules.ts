// Rules that match something, and still seem to miss what they were written for.
import { describeAudience, isWithin } from '../../access/audience.ts';
import { localeOf } from '../../access/locales.ts';
import { isFallback } from '../../access/pages.ts';
import { warning, type Complaint } from '../complaints.ts';
import type { Survey } from '../survey.ts';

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
