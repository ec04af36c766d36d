import type { Audience } from '../access/audience.ts';
import { perVisit } from '../request/visit.ts';

interface Blocks {
  /** The audiences of the hidden blocks that lie in no other hidden block. */
  hidden: Audience[];
  /** The headings in them: the text of each, by its id. */
  hiddenHeadings: Map<string, string>;
  /** When set, the table of contents keeps these headings alone. */
  shownHeadingIds?: Set<string>;
  /** For the build's snapshot, each block leaves comments that say where it is. */
  leavesMarks?: boolean;
}

/** What a visit's render has hidden. */
export const blocksOf = perVisit('blocks', (): Blocks => ({ hidden: [], hiddenHeadings: new Map() }));
