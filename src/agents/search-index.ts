// Search libraries rank by counts over all that they hold, so hidden text would move a reader's results.
// This is BM25 with every count taken over what the reader may see.
import type { Audience } from '../access/audience.ts';
import type { Passage } from '../config/manifest.ts';
import { stemOf, wordsOf } from './words.ts';

const [SATURATION, LENGTH_WEIGHT] = [1.2, 0.6];
const TITLE_WEIGHT = 3;
/** What another form of a word counts for, beside the word itself. */
const OTHER_FORM = 0.5;
const MAX_WORDS = 32;
const EXCERPT_LENGTH = 300;

export interface Found {
  name: string;
  excerpt: string;
}

export class SearchIndex {
  readonly #passages: (Passage & { page: number; length: number })[] = [];
  readonly #names: string[] = [];
  /** For each word, in order: pairs of a passage's number and a count. */
  readonly #words: string[];
  readonly #postings: Uint32Array[];

  /** A page's passages come together, its widest first. `titleOf` gives what all of its readers see of it. */
  constructor(passages: readonly Passage[], titleOf: (name: string) => string) {
    const postings = new Map<string, number[]>();
    const audiences = new Map<string, Audience>();
    for (const [number, passage] of passages.entries()) {
      const isFirst = this.#names.at(-1) !== passage.name;
      if (isFirst) this.#names.push(passage.name);
      const words = wordsOf(
        `${`${isFirst ? titleOf(passage.name) : ''} `.repeat(TITLE_WEIGHT)}${passage.text}`,
      );
      for (const word of words) {
        const list = postings.get(word);
        if (!list) postings.set(word, [number, 1]);
        else if (list.at(-2) === number) (list[list.length - 1] as number)++;
        else list.push(number, 1);
      }
      const key = JSON.stringify(passage.audience);
      if (!audiences.has(key)) audiences.set(key, passage.audience);
      this.#passages.push({
        ...passage,
        audience: audiences.get(key) ?? passage.audience,
        page: this.#names.length - 1,
        length: words.length,
      });
    }
    this.#words = [...postings.keys()].sort();
    this.#postings = this.#words.map((word) => Uint32Array.from(postings.get(word) ?? []));
  }

  search(query: string, mayRead: (audience: Audience) => boolean, most: number): Found[] {
    const verdicts = new Map<Audience, boolean>();
    const lengths = new Float64Array(this.#names.length);
    const isShown = this.#passages.map(({ audience, page, length }) => {
      if (!verdicts.has(audience)) verdicts.set(audience, mayRead(audience));
      if (verdicts.get(audience)) (lengths[page] as number) += length;
      return verdicts.get(audience);
    });
    const pageCount = lengths.filter(Boolean).length;
    const meanLength = lengths.reduce((sum, length) => sum + length, 0) / pageCount;

    const scores = new Float64Array(lengths.length);
    const rarity = new Map<string, number>();
    for (const word of [...new Set(wordsOf(query))].slice(0, MAX_WORDS)) {
      const counts = this.#countsOf(word, isShown);
      const holders = counts.reduce((sum, count) => sum + Number(count > 0), 0);
      const weight = Math.log(1 + (pageCount - holders + 0.5) / (holders + 0.5));
      rarity.set(word, weight);
      counts.forEach((count, page) => {
        const damping =
          SATURATION * (1 - LENGTH_WEIGHT + (LENGTH_WEIGHT * (lengths[page] ?? 0)) / meanLength);
        if (count > 0) (scores[page] as number) += (weight * count) / (count + damping);
      });
    }
    return [...scores.keys()]
      .filter((page) => scores[page])
      .sort((a, b) => (scores[b] ?? 0) - (scores[a] ?? 0))
      .slice(0, most)
      .map((page) => {
        const shown = this.#passages.filter((passage, number) => passage.page === page && isShown[number]);
        return {
          name: this.#names[page] ?? '',
          excerpt: excerptOf(
            shown.flatMap(({ text }) => text.split('\n')),
            rarity,
          ),
        };
      });
  }

  /** For each page, how often its shown passages have this word or another form of it. */
  #countsOf(word: string, isShown: readonly unknown[]): Float64Array {
    const counts = new Float64Array(this.#names.length);
    const stem = stemOf(word);
    let [low, high] = [0, this.#words.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#words[middle] ?? '') < (stem ?? word)) low = middle + 1;
      else high = middle;
    }
    for (let at = low; isFormOf(this.#words[at] ?? '', word, stem); at++) {
      const [list = [], share] = [this.#postings[at], this.#words[at] === word ? 1 : OTHER_FORM];
      for (let pair = 0; pair < list.length; pair += 2) {
        const number = list[pair] as number;
        if (isShown[number])
          (counts[this.#passages[number]?.page ?? 0] as number) += share * (list[pair + 1] as number);
      }
    }
    return counts;
  }
}

function isFormOf(other: string, word: string, stem: string | undefined): boolean {
  return stem ? other.startsWith(stem) : other === word;
}

/** The line that has most of the query, from near its rarest word. */
function excerptOf(lines: string[], rarity: Map<string, number>): string {
  const wanted = [...rarity]
    .sort(([, a], [, b]) => b - a)
    .map(([word, weight]) => ({ word, weight, stem: stemOf(word) }));
  const [best] = lines
    .map((line) => {
      const words = wordsOf(line);
      const found = wanted.filter(({ word, stem }) => words.some((other) => isFormOf(other, word, stem)));
      return { line, rarest: found[0], score: found.reduce((sum, { weight }) => sum + weight, 0) };
    })
    .sort((a, b) => b.score - a.score || b.line.length - a.line.length);
  const { line = '', rarest } = best ?? {};
  if (line.length <= EXCERPT_LENGTH) return line;
  const start = Math.max(
    0,
    line.toLowerCase().indexOf(rarest?.stem ?? rarest?.word ?? '') - EXCERPT_LENGTH / 3,
  );
  const end = start + EXCERPT_LENGTH;
  return `${start > 0 ? '…' : ''}${line.slice(start, end).toWellFormed()}${end < line.length ? '…' : ''}`;
}
