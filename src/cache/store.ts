import { createHash } from 'node:crypto';
import { totalmem } from 'node:os';
import { LRUCache } from 'lru-cache';
import { defaultCacheBytes } from '../config/cache-size.ts';
import { toPiece, type Piece } from '../delivery/gzip-pieces.ts';
import { built } from '../site/built.ts';
import { settings } from '../site/settings.ts';

/** Roughly what an entry's objects and bookkeeping cost. */
const ENTRY_BYTES = 400;

/** RFC 9211. */
export const CACHE_STATUS = 'cache-status';

let store: LRUCache<string, object> | undefined;
let bound: number | undefined;
let turn = 0;

export function cacheBytes(): number {
  return (bound ??=
    settings().pageCacheBytes ??
    defaultCacheBytes(built().pageBytes, Math.min(totalmem(), process.constrainedMemory() || Infinity)));
}

/** Once full it takes one new page in eight. Else readers who go round a site that does not fit would push out each page just before they need it. */
export function hasRoom(): boolean {
  return !store || store.calculatedSize < 0.95 * store.maxSize || turn++ % 8 === 0;
}

/** One kind of thing in the cache. All kinds share `PAGE_CACHE_MB`, and what was used longest ago goes first. */
export class Shelf<T extends object> {
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  /** Keys are made once and kept, since a string that is joined anew must be hashed anew. */
  keyFor(id: string): string {
    return this.#name + id;
  }

  get(key: string): T | undefined {
    return store?.get(key) as T | undefined;
  }

  set(key: string, value: T, bytes: number): T {
    store ??= new LRUCache({ maxSize: Math.ceil(cacheBytes()) });
    store.set(key, value, { size: bytes + key.length + ENTRY_BYTES });
    return value;
  }
}

export function digest(text: string | Uint8Array): string {
  return createHash('sha256').update(text).digest('base64');
}

/** Compressed text by its content, so that what many pages or readers have in common is held once. */
export const pieces = new Shelf<Piece>('piece ');

export function keepPiece(
  text: Uint8Array,
  key = pieces.keyFor(digest(text)),
): { key: string; piece: Piece } {
  const piece = pieces.get(key) ?? toPiece(text);
  return { key, piece: pieces.set(key, piece, piece.bytes.length) };
}
