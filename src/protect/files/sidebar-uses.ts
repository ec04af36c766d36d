import { widest, type Audience } from '../../access/audience.ts';
import { decodeIfValid } from '../../access/redirects.ts';
import { toName } from '../../access/rules.ts';
import type { SidebarEntry } from '../snapshot/snapshot.ts';
import type { Survey } from '../survey.ts';
import type { SurveyedFile } from './origins.ts';
import type { FileUses } from './uses.ts';

/**
 * A sidebar's link to a file is for the readers of the pages in its group. Returns the files whose link stands
 * among public and private pages both, where the build cannot tell whether strangers are meant.
 */
export function noteSidebarUses({ snapshot, pages, site }: Survey, uses: FileUses): Set<SurveyedFile> {
  const byName = new Map(pages.map((page) => [page.name, page.audience]));
  const pagesIn = (entries: SidebarEntry[]): Audience[] =>
    entries.flatMap((entry) => {
      if (entry.type === 'group') return pagesIn(entry.entries);
      const audience =
        entry.href.startsWith('/') &&
        byName.get(toName(decodeIfValid(entry.href.slice(site.base.length).replace(/[?#].*|\.html$/, ''))));
      return audience ? [audience] : [];
    });
  const undecided = new Set<SurveyedFile>();

  const walk = (entries: SidebarEntry[], by: string, outer: Audience[]): void => {
    const own = pagesIn(entries);
    const around = own.length > 0 ? own : outer;
    for (const entry of entries) {
      if (entry.type === 'group') {
        walk(entry.entries, `the sidebar group "${entry.label}"`, around);
        continue;
      }
      const file = uses.resolveNavigation(entry.href);
      if (!file) continue;
      const closed = widest(around.filter((audience) => audience !== 'public'));
      const isOpen = around.length > 0 && closed.length === 0;
      if (!entry.href.startsWith('/')) for (const audience of closed) uses.mention(file, by, audience);
      else if (entry.attrs['data-access'] === 'public')
        uses.add(file, { by, audience: 'public', isLink: true });
      else if (isOpen) uses.hint(file, by, 'public');
      else if (!around.includes('public')) for (const audience of closed) uses.hint(file, by, audience);
      else {
        undecided.add(file);
        // At the top, or beside pages for every reader, it gets what any unmentioned file does.
        if (by !== TOP && !closed.includes('signed-in'))
          for (const audience of closed) uses.hint(file, by, audience);
      }
    }
  };
  for (const sidebar of snapshot.sidebars) walk(sidebar, TOP, []);
  return undecided;
}

const TOP = 'the sidebar';
