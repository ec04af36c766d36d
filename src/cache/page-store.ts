import { LRUCache } from 'lru-cache';
import type { Audience, Reader } from '../access/audience.ts';
import type { Page } from '../access/pages.ts';
import type { Piece } from '../delivery/gzip-pieces.ts';
import { Questions } from './questions.ts';
import { sidebarKey, sidebars, type KeptSidebar, type SidebarLink } from './sidebar-store.ts';
import { keepPiece, pieces, Shelf } from './store.ts';

/** A few spellings of every page of a very large site. */
const REMEMBERED_ADDRESSES = 50_000;

export interface PageFacts {
  headers: [string, string][];
  /** It may show the request's whole address, so it suits only requests that spell it plainly. */
  showsAddress: boolean;
}

export interface CachedPage extends PageFacts {
  pieces: Piece[];
}

/** What a set of readers sees of a page, but for the sidebar, which goes after the first piece. */
interface Body extends PageFacts {
  pieceKeys: string[];
  sidebar: SidebarLink | undefined;
}

const bodies = new Shelf<Body>('body ');
const pagesByAddress = new LRUCache<string, Page>({
  maxSize: REMEMBERED_ADDRESSES,
  sizeCalculation: () => 1,
});
const questionsByPage = new WeakMap<Page, Questions>();
const NO_QUESTIONS = new Questions();
/** Nearly all pages have the same headers, and share one list of them. */
let lastHeaders: PageFacts['headers'] = [];

export function keyOf(address: string, page: Page, reader: Reader): string {
  return bodies.keyFor(address + (questionsByPage.get(page) ?? NO_QUESTIONS).answersOf(reader));
}

/** `address` has no query. The caller has checked that this reader may have the page. */
export function findPage(address: string, page: Page, reader: Reader): CachedPage | undefined {
  const body = bodies.get(keyOf(address, page, reader));
  if (!body) return undefined;
  const parts = body.pieceKeys.map((key) => pieces.get(key));
  const sidebar = body.sidebar && sidebars.get(sidebarKey(body.sidebar, reader));
  if (!parts.every((part) => part !== undefined) || (body.sidebar && !sidebar?.lead)) return undefined;
  return joined(body, parts, sidebar);
}

/** `asked` is every audience that the render looked at to decide what this reader sees outside the sidebar. */
export function keepPage(
  { address, page, reader }: { address: string; page: Page; reader: Reader },
  asked: Iterable<Audience>,
  { headers, showsAddress }: PageFacts,
  { parts, left }: { parts: Buffer[]; left?: { sidebar: KeptSidebar; link: SidebarLink } },
): CachedPage {
  const questions = questionsByPage.get(page) ?? new Questions();
  questions.learn(asked);
  questionsByPage.set(page, questions);
  pagesByAddress.set(address, page);
  const isUsual = JSON.stringify(headers) === JSON.stringify(lastHeaders);
  if (!isUsual) lastHeaders = headers;
  const kept = parts.map((part) => keepPiece(part));
  const body = {
    headers: lastHeaders,
    showsAddress,
    pieceKeys: kept.map(({ key }) => key),
    sidebar: left?.link,
  };
  bodies.set(keyOf(address, page, reader), body, isUsual ? 0 : headers.join().length);
  return joined(
    body,
    kept.map(({ piece }) => piece),
    left?.sidebar,
  );
}

/** The page that Astro has resolved this very address to. */
export function pageAt(address: string): Page | undefined {
  return pagesByAddress.peek(address);
}

function joined(
  { headers, showsAddress, sidebar: link }: Body,
  parts: Piece[],
  sidebar?: KeptSidebar,
): CachedPage {
  if (link && sidebar?.lead) parts.splice(1, 0, sidebar.lead, ...sidebar.list.piecesFor(link.current));
  return { headers, showsAddress, pieces: parts };
}
