// Text as numbers: each run of words has a hash, whatever its markup, punctuation and letter case.

/** This many words in a row are a quotation and no coincidence. Anything shorter is matched whole. */
const RUN_WORDS = 8;
/** These scripts leave no spaces, so each character counts as half a word. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const WORD = new RegExp(`([${UNSPACED}])|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, 'gu');

/** `first` and `last` number the phrase's words. */
type Found = (phrase: number, isRun: boolean, first: number, last: number) => void;

export class Words {
  readonly #text: string;
  readonly #words: { hash: number; weight: number; start: number; end: number }[] = [];
  /** How many letters and digits it has. One of an unspaced script counts as two. */
  letters = 0;

  constructor(text: string) {
    this.#text = text.normalize('NFKC');
    for (const { 0: written, 1: unspaced, index } of this.#text.matchAll(WORD)) {
      const word = written.toLowerCase();
      let hash = 0x811c9dc5;
      for (let at = 0; at < word.length; at++) hash = Math.imul(hash ^ word.charCodeAt(at), 0x01000193);
      this.#words.push({ hash, weight: unspaced ? 0.5 : 1, start: index, end: index + written.length });
      this.letters += unspaced ? 2 : word.length;
    }
  }

  /** The hash of the whole text, if it is shorter than a run. */
  whole(): number | undefined {
    let last: number | undefined;
    if (this.#words.reduce((sum, { weight }) => sum + weight, 0) < RUN_WORDS)
      this.#from(0, (phrase) => (last = phrase));
    return last;
  }

  /** Calls back with every phrase up to the length of a run. */
  each(found: Found): void {
    for (let first = 0; first < this.#words.length; first++) this.#from(first, found);
  }

  /** A phrase as it was written. */
  quote(first: number, last: number): string {
    return this.#text.slice(this.#words[first]?.start, this.#words[last]?.end);
  }

  #from(first: number, found: Found): void {
    let [high, low, weight] = [1, 1, 0];
    for (let at = first, word = this.#words[at]; word && weight < RUN_WORDS; word = this.#words[++at]) {
      high = Math.imul(high ^ (high >>> 15) ^ word.hash, 0x85ebca6b);
      low = Math.imul(((low << 7) | (low >>> 25)) + word.hash, 0xc2b2ae35);
      weight += word.weight;
      // 52 bits, which a number holds exactly.
      found((high >>> 12) * 2 ** 32 + (low >>> 0), weight >= RUN_WORDS, first, at);
    }
  }
}
