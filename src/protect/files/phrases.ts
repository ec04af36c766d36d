// Text as numbers: each run of words has a hash, whatever its markup, punctuation and letter case.

/** This many words in a row are a quotation and no coincidence. Anything shorter is matched whole. */
const RUN_WORDS = 8;
/** These scripts leave no spaces, so each character counts as half a word. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const WORD = new RegExp(`([${UNSPACED}])|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, 'gu');

export class Words {
  readonly #hashes: number[] = [];
  readonly #weights: number[] = [];
  /** How many letters and digits it has. One of an unspaced script counts as two. */
  letters = 0;

  constructor(text: string) {
    for (const [word, unspaced] of text.normalize('NFKC').toLowerCase().matchAll(WORD)) {
      let hash = 0x811c9dc5;
      for (let at = 0; at < word.length; at++) hash = Math.imul(hash ^ word.charCodeAt(at), 0x01000193);
      this.#hashes.push(hash);
      this.#weights.push(unspaced ? 0.5 : 1);
      this.letters += unspaced ? 2 : word.length;
    }
  }

  /** The hash of the whole text, if it is shorter than a run. */
  whole(): number | undefined {
    const weight = this.#weights.reduce((sum, each) => sum + each, 0);
    let last: number | undefined;
    if (weight < RUN_WORDS) this.#from(0, (phrase) => (last = phrase));
    return last;
  }

  /** Calls back with every phrase up to the length of a run, and says which are whole runs. */
  each(found: (phrase: number, isRun: boolean) => void): void {
    for (let start = 0; start < this.#hashes.length; start++) this.#from(start, found);
  }

  #from(start: number, found: (phrase: number, isRun: boolean) => void): void {
    let [high, low, weight] = [1, 1, 0];
    for (let at = start; at < this.#hashes.length && weight < RUN_WORDS; at++) {
      const hash = this.#hashes[at] ?? 0;
      high = Math.imul(high ^ (high >>> 15) ^ hash, 0x85ebca6b);
      low = Math.imul(((low << 7) | (low >>> 25)) + hash, 0xc2b2ae35);
      weight += this.#weights[at] ?? 1;
      // 52 bits, which a number holds exactly.
      found((high >>> 12) * 2 ** 32 + (low >>> 0), weight >= RUN_WORDS);
    }
  }
}
