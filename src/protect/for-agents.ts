import { isFallback } from '../access/pages.ts';
import { writeOutline } from '../agents/write-outline.ts';
import type { JudgedFile } from './judge.ts';
import { searchedFiles } from './search/indexes.ts';
import { readText } from './snapshot/page-text.ts';
import type { SidebarEntry } from './snapshot/snapshot.ts';
import type { Survey } from './survey.ts';
import { Targets } from './targets.ts';

/** Agents get every page that search has. An untranslated page would only repeat its original. */
export function writeForAgents(survey: Survey, files: readonly JudgedFile[], server: string): Promise<void> {
  const targets = new Targets(survey);
  const linksIn = (entries: SidebarEntry[], groups: string[]): [string, string[]][] =>
    entries.flatMap((each) =>
      each.type === 'group'
        ? linksIn(each.entries, [...groups, each.label])
        : [[targets.nameOf(each.href) ?? '', groups]],
    );
  return writeOutline(server, {
    docs: survey.pages.flatMap((page) => (isFallback(page) || page.source.draft ? [] : page.name)),
    renders: survey.snapshot.places.filter(({ isSearchable }) => isSearchable),
    prerendered: searchedFiles(survey, files).map((page) => ({ ...page, title: readText(page.html).title })),
    links: linksIn(survey.snapshot.finalSidebars.flat(), []),
  });
}
