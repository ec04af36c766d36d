import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { toPiece, type Piece } from '../delivery/gzip-pieces.ts';
import { settings } from '../site/settings.ts';

/** Roughly what an entry's objects and bookkeeping cost. */
const ENTRY_BYTES = 400;

let store: LRUCache<string, object> | undefined;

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
    store ??= new LRUCache({ maxSize: Math.ceil(settings().pageCacheBytes) });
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
