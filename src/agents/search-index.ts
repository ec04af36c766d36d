// Search libraries rank by counts over all that they hold, so hidden text would move a reader's results.
// This is BM25 with every count taken over what the reader may see: of a page's best section, and of the page whole.
import type { Audience } from '../access/audience.ts';
import type { Passage } from '../config/manifest.ts';
import { excerptOf } from './excerpt.ts';
import { isFormOf, termsOf, wordsOf, type Term } from './words.ts';

const [SATURATION, LENGTH_WEIGHT] = [1.2, 0.6];
const [TITLE_WEIGHT, HEADING_WEIGHT] = [2, 2];
/** What another form of a word counts for, beside the word itself. */
const OTHER_FORM = 0.5;
/** What an exact term adds, in multiples of the most that it could as a word. */
const EXACT_BONUS = 4;
const MAX_WORDS = 32;

export interface Found {
  name: string;
  anchor: string;
  excerpt: string;
}

export class SearchIndex {
  /** A block's text is a passage of its own, in the section where it stands. */
  readonly #passages: (Passage & { section: number; length: number })[] = [];
  readonly #sections: { page: number; anchor: string }[] = [];
  readonly #pages: { name: string; titleWords: string[] }[] = [];
  /** For each word, in order: pairs of a passage's number and a count. */
  readonly #words: string[];
  readonly #postings: Uint32Array[];

  /** A page's passages come together, its widest first. `titleOf` gives what all of its readers see of it. */
  constructor(passages: readonly Passage[], titleOf: (name: string) => string) {
    const postings = new Map<string, number[]>();
    const audiences = new Map<string, Audience>();
    const sections = new Map<string, number>();
    for (const [number, passage] of passages.entries()) {
      const { name, anchor = '', heading = '', text } = passage;
      if (this.#pages.at(-1)?.name !== name) {
        this.#pages.push({ name, titleWords: wordsOf(titleOf(name)) });
        sections.clear();
      }
      const section =
        sections.get(anchor) ?? this.#sections.push({ page: this.#pages.length - 1, anchor }) - 1;
      sections.set(anchor, section);
      const words = wordsOf(`${heading} `.repeat(HEADING_WEIGHT) + text);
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
        section,
        length: words.length + 1,
      });
    }
    this.#words = [...postings.keys()].sort();
    this.#postings = this.#words.map((word) => Uint32Array.from(postings.get(word) ?? []));
  }

  search(query: string, mayRead: (audience: Audience) => boolean, most: number): Found[] {
    const verdicts = new Map<Audience, boolean>();
    const lengths = new Float64Array(this.#sections.length);
    const isShown = this.#passages.map(({ audience, section, length }) => {
      if (!verdicts.has(audience)) verdicts.set(audience, mayRead(audience));
      if (verdicts.get(audience)) (lengths[section] as number) += length;
      return verdicts.get(audience);
    });
    const [sections, pages] = [new Tally(lengths), new Tally(this.#byPage(lengths))];
    const weights = new Map<Term, number>();
    for (const term of termsOf(query).slice(0, MAX_WORDS)) {
      const counts = this.#countsOf(term, isShown);
      const inTitle = this.#pages.map(({ titleWords }) =>
        titleWords.includes(term.word)
          ? 1
          : titleWords.some((other) => isFormOf(other, term))
            ? OTHER_FORM
            : 0,
      );
      const bonus = term.isExact ? EXACT_BONUS : 0;
      const weight = sections.add(
        counts,
        (section) => TITLE_WEIGHT * (inTitle[this.#sections[section]?.page ?? 0] ?? 0),
        bonus,
      );
      pages.add(this.#byPage(counts), (page) => TITLE_WEIGHT * (inTitle[page] ?? 0), 0);
      weights.set(term, weight * (1 + bonus));
    }

    const best = new Map<number, { section: number; score: number }>();
    for (const [section, { page }] of this.#sections.entries()) {
      const score = (sections.scores[section] ?? 0) + (pages.scores[page] ?? 0);
      if (sections.scores[section] && score > (best.get(page)?.score ?? 0))
        best.set(page, { section, score });
    }
    return [...best]
      .sort(([, a], [, b]) => b.score - a.score)
      .slice(0, most)
      .map(([page, { section }]) => {
        const shown = this.#passages.filter(
          (passage, number) => passage.section === section && isShown[number],
        );
        const lines = shown.flatMap(({ heading = '', text }) => [heading, ...text.split('\n')]);
        return {
          name: this.#pages[page]?.name ?? '',
          anchor: this.#sections[section]?.anchor ?? '',
          excerpt: excerptOf(lines, weights),
        };
      });
  }

  #byPage(ofSections: Float64Array): Float64Array {
    const sums = new Float64Array(this.#pages.length);
    ofSections.forEach(
      (value, section) => value && ((sums[this.#sections[section]?.page ?? 0] as number) += value),
    );
    return sums;
  }

  /** For each section, how often its shown passages have this word or another form of it. */
  #countsOf(term: Term, isShown: readonly unknown[]): Float64Array {
    const counts = new Float64Array(this.#sections.length);
    const { word, stem } = term;
    let [low, high] = [0, this.#words.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#words[middle] ?? '') < (stem ?? word)) low = middle + 1;
      else high = middle;
    }
    for (let at = low; stem ? this.#words[at]?.startsWith(stem) : this.#words[at] === word; at++) {
      if (!isFormOf(this.#words[at] ?? '', term)) continue;
      const [list = [], share] = [this.#postings[at], this.#words[at] === word ? 1 : OTHER_FORM];
      for (let pair = 0; pair < list.length; pair += 2) {
        const number = list[pair] as number;
        if (isShown[number])
          (counts[this.#passages[number]?.section ?? 0] as number) += share * (list[pair + 1] as number);
      }
    }
    return counts;
  }
}

/** The scores of sections, or of pages. One that the reader may not see has no length. */
class Tally {
  readonly scores: Float64Array;
  readonly #lengths: Float64Array;
  readonly #count: number;
  readonly #meanLength: number;

  constructor(lengths: Float64Array) {
    this.scores = new Float64Array(lengths.length);
    this.#lengths = lengths;
    this.#count = lengths.filter(Boolean).length;
    this.#meanLength = lengths.reduce((sum, length) => sum + length, 0) / this.#count;
  }

  /** Adds one word, and returns its rarity. A title counts the same however long the text under it is. */
  add(counts: Float64Array, inTitle: (number: number) => number, bonus: number): number {
    const holders = counts.reduce((sum, count) => sum + Number(count > 0), 0);
    const rarity = Math.log(1 + (this.#count - holders + 0.5) / (holders + 0.5));
    this.#lengths.forEach((length, number) => {
      const count =
        length &&
        (counts[number] ?? 0) / (1 - LENGTH_WEIGHT + (LENGTH_WEIGHT * length) / this.#meanLength) +
          inTitle(number);
      if (count > 0) (this.scores[number] as number) += rarity * (count / (count + SATURATION) + bonus);
    });
    return rarity;
  }
}
