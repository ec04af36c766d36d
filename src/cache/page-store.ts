import { LRUCache } from 'lru-cache';
import { mayRead, type Audience, type Reader } from '../access/audience.ts';
import type { Page } from '../access/pages.ts';
import { settings } from '../site/settings.ts';
import type { Compressed } from '../delivery/compression.ts';

/** Roughly what an entry's key, headers and bookkeeping cost. */
const ENTRY_OVERHEAD_BYTES = 2048;
/** A few spellings of every page of a very large site. */
const REMEMBERED_ADDRESSES = 50_000;

export interface CachedPage {
  body: Compressed;
  headers: [string, string][];
  /** It may show the request's whole address, so it suits only requests that spell it plainly. */
  showsAddress: boolean;
}

let entries: LRUCache<string, CachedPage> | undefined;
const pagesByAddress = new LRUCache<string, Page>({
  maxSize: REMEMBERED_ADDRESSES,
  sizeCalculation: () => 1,
});
/** Every audience that a page's renders have asked about. Readers who are in the same ones see the same bytes. */
const questionsByPage = new WeakMap<Page, Map<string, Audience>>();

/** Lists only the audiences that the reader is in, so that entries stay right when a page's questions grow. */
export function keyOf(address: string, page: Page, reader: Reader): string {
  let key = `${address} ${reader ? 'signed-in' : 'stranger'}`;
  for (const [name, audience] of questionsByPage.get(page) ?? []) if (mayRead(reader, audience)) key += name;
  return key;
}

/** `address` has no query. The caller has checked that this reader may have the page. */
export function findPage(address: string, page: Page, reader: Reader): CachedPage | undefined {
  return entries?.get(keyOf(address, page, reader));
}

/** `asked` is every audience that the render looked at to decide what this reader sees. */
export function keepPage(
  address: string,
  page: Page,
  reader: Reader,
  asked: Iterable<Audience>,
  entry: CachedPage,
): void {
  const questions = questionsByPage.get(page) ?? new Map<string, Audience>();
  for (const audience of asked)
    if (typeof audience !== 'string') questions.set(JSON.stringify(audience), audience);
  questionsByPage.set(page, questions);
  pagesByAddress.set(address, page);
  entries ??= new LRUCache({
    maxSize: settings().pageCacheBytes,
    sizeCalculation: ({ body }) => body.br.length + (body.gzip?.length ?? 0) + ENTRY_OVERHEAD_BYTES,
  });
  entries.set(keyOf(address, page, reader), entry);
}

/** The page that Astro has resolved this very address to. */
export function pageAt(address: string): Page | undefined {
  return pagesByAddress.peek(address);
}
