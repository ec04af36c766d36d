import { crc32 } from 'node:zlib';
import { shiftCrc, textOf, toPiece, type Piece } from '../delivery/gzip-pieces.ts';
import { SIDEBAR_OPENING } from '../internals/starlight/parts.ts';
import { digest, keepPiece, pieces } from './store.ts';

/** A segment ends at the first group after `least` bytes, so that similar sidebars share most, or at a link after `most`. */
const SEGMENT_BYTES = { least: 3000, most: 8000 };
const MARKS = ['', ' open', ' aria-current="page"'];

interface Segment {
  /** Where it begins in the text and in the chain, and the checksum of all the text before it. */
  start: number;
  chainStart: number;
  crcBefore: number;
  /** The key of its text as a piece that can follow anything. */
  key: string;
  alone: Piece;
}

/** For each link and group in document order: the number of its group, or -1. And the first link to each address. */
export interface Outline {
  parents: number[];
  numbers: Map<string, number>;
}

/**
 * A sidebar's list with no page current, compressed once. It is cut into segments, each compressed against the one
 * before. A page sends that chain, but for the segments that it marks as current and the ones just after them.
 */
export class SidebarList {
  readonly #outline: Outline;
  /** For each link and group: where its mark goes, which of MARKS it is, and its segment. */
  readonly #entries: { at: Uint32Array; mark: Uint8Array; segment: Uint32Array };
  /** With one more for the end. */
  readonly #segments: Segment[] = [];
  readonly #chain: Uint8Array;

  /** Markup that we do not recognise gives no list, and is left to Starlight. */
  static from(html: Buffer, outline: Outline): SidebarList | undefined {
    // Read as Latin-1, a character's index is its byte's.
    const openings = [...html.toString('latin1').matchAll(SIDEBAR_OPENING)];
    return openings.length === outline.parents.length ? new SidebarList(html, outline, openings) : undefined;
  }

  private constructor(html: Buffer, outline: Outline, openings: RegExpExecArray[]) {
    const starts = [0];
    const segment = Uint32Array.from(openings, ({ 0: opening, index }) => {
      if (index - (starts.at(-1) ?? 0) >= SEGMENT_BYTES[opening.startsWith('<a') ? 'most' : 'least'])
        starts.push(index);
      return starts.length - 1;
    });
    this.#outline = outline;
    this.#entries = {
      at: Uint32Array.from(openings, ({ 0: opening, index }) => index + opening.length),
      mark: Uint8Array.from(openings, ([opening]) =>
        opening.startsWith('<a') ? 2 : opening.endsWith('open') ? 0 : 1,
      ),
      segment,
    };

    const chain: Uint8Array[] = [];
    let [chainStart, crcBefore] = [0, 0];
    let previous: Buffer | undefined;
    for (const [number, start] of [...starts, html.length].entries()) {
      const text = html.subarray(start, starts[number + 1]);
      const key = pieces.keyFor(digest(text));
      this.#segments.push({ start, chainStart, crcBefore, key, alone: toPiece(text) });
      const { bytes } = toPiece(text, previous);
      chain.push(bytes);
      [chainStart, crcBefore, previous] = [chainStart + bytes.length, crc32(text, crcBefore), text];
    }
    this.#chain = new Uint8Array(Buffer.concat(chain));
  }

  get bytes(): number {
    const segments = this.#segments.reduce((sum, { alone }) => sum + alone.bytes.length + 400, 0);
    return this.#chain.length + segments + 64 * this.#outline.parents.length;
  }

  /** `current` is the address of the current link, or the numbers of all such links. */
  piecesFor(current: string | readonly number[]): Piece[] {
    const result: Piece[] = [];
    let from = 0;
    const sendUpTo = (to: number): void => {
      if (from > 0 && from < to) result.push(this.#segment(from++).alone);
      if (from < to) result.push(this.#chainBetween(this.#segment(from), this.#segment(to)));
    };
    for (const [segment, entries] of this.#marksFor(current)) {
      sendUpTo(segment);
      result.push(this.#marked(this.#segment(segment), entries));
      from = segment + 1;
    }
    sendUpTo(this.#segments.length - 1);
    return result;
  }

  /** The entries that need a mark, by their segment, in order. */
  #marksFor(current: string | readonly number[]): Map<number, number[]> {
    const { numbers, parents } = this.#outline;
    const marked: number[] = [];
    for (const link of typeof current === 'string' ? [numbers.get(current) ?? -1] : current)
      for (let entry = link; entry >= 0; entry = parents[entry] ?? -1)
        if (this.#entries.mark[entry] && !marked.includes(entry)) marked.push(entry);
    return Map.groupBy(
      marked.sort((a, b) => a - b),
      (entry) => this.#entries.segment[entry] ?? 0,
    );
  }

  #marked({ start, key, alone }: Segment, entries: number[]): Piece {
    const places = entries.map((entry) => (this.#entries.at[entry] ?? 0) - start);
    const markedKey = `${key} ${places.join()}`;
    const kept = pieces.get(markedKey);
    if (kept) return kept;
    const text = textOf([alone]);
    const parts = entries.flatMap((entry, n) => [
      text.subarray(places[n - 1] ?? 0, places[n]),
      Buffer.from(MARKS[this.#entries.mark[entry] ?? 0] ?? ''),
    ]);
    return keepPiece(Buffer.concat([...parts, text.subarray(places.at(-1))]), markedKey).piece;
  }

  #chainBetween(first: Segment, end: Segment): Piece {
    const length = end.start - first.start;
    return {
      bytes: this.#chain.subarray(first.chainStart, end.chainStart),
      crc: end.crcBefore ^ shiftCrc(first.crcBefore, length),
      length,
    };
  }

  #segment(number: number): Segment {
    return this.#segments[number] as Segment;
  }
}
