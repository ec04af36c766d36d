import type { Reader } from '../access/audience.ts';
import type { Piece } from '../delivery/gzip-pieces.ts';
import { Questions } from './questions.ts';
import type { SidebarList } from './sidebar-list.ts';
import { Shelf } from './store.ts';

export interface KeptSidebar {
  list: SidebarList;
  /** What lies between the sidebar's hash and its list, hash included. It is known once a whole page has rendered. */
  lead?: Piece;
}

/** How a page finds its sidebar: as the reader's view of a language's, or by the key of one that a plugin has changed. */
export type SidebarLink = { locale: string; current: string } | { key: string; current: readonly number[] };

export const sidebars = new Shelf<KeptSidebar>('sidebar ');
const questionsByLocale = new Map<string, Questions>();

export function sidebarQuestions(locale: string): Questions {
  if (!questionsByLocale.has(locale)) questionsByLocale.set(locale, new Questions());
  return questionsByLocale.get(locale) as Questions;
}

export function sidebarKey(link: SidebarLink, reader: Reader): string {
  return 'key' in link
    ? link.key
    : sidebars.keyFor(`/${link.locale}${sidebarQuestions(link.locale).answersOf(reader)}`);
}
