import { covers, intersect, widest, type Audience } from '../access/audience.ts';
import { Words } from './words.ts';

/**
 * `text` is a run of words, or the whole of a short page or block. A short `line` counts only beside more of its page.
 * `source` is a run in the source of a page with blocks, which tells that source even by a block of one short word.
 */
type Kind = 'source' | 'line' | 'text' | 'title';
/** A phrase of several kinds counts as the last of them. */
const KINDS: Kind[] = ['source', 'line', 'text', 'title'];

interface Phrase {
  kind: Kind;
  /** It has letters or digits enough not to be just any word of a script. */
  isTelling: boolean;
  isInBlock: boolean;
  /** The pages that have it as that kind. */
  files: string[];
  /** The audiences of every place that says the same, by chance or not. A draft has none. */
  readers: Audience[];
}

/** What is known of how some text was made. */
export interface Making {
  /** The pages that its code was handed, if that could be watched. Only their titles can be copies. */
  read?: ReadonlySet<string> | undefined;
  /** What its author wrote in its code, and the data that this imports. */
  typed?: string;
  data?: string;
  /** The source of the page that it is a form of. */
  ownPage?: string;
  /** The kinds that count even among other words. In markup, a few words count only as an element of their own. */
  inSentences: readonly Kind[];
  only?: Kind;
  isCode?: boolean;
}

export interface Quotation {
  /** Those who may read all that was found. */
  limit: Audience[];
  /** Such as `private text from hr/pay.md ("The bands")`. */
  what: string;
  /** It is more than a title inside a sentence. */
  isCertain: boolean;
}

/** "a" or "no" is in any file. A script is full of longer words too, such as "search". */
const FEWEST_LETTERS = 3;
const FEWEST_TELLING_LETTERS = 8;
/** With many overlapping audiences their combinations multiply. Dropping some only narrows. */
const MAX_AUDIENCES = 16;

/** Phrases, with who may read each. */
export class PhraseBook {
  /** By each page's file. */
  readonly titles = new Map<string, string>();
  readonly #phrases = new Map<number, Phrase>();

  add(text: string, kind: Kind, from: { file: string; readers: Audience[]; isInBlock?: boolean }): void {
    const words = new Words(text);
    const isTelling = words.letters >= FEWEST_TELLING_LETTERS || (words.letters > 4 && /\d/.test(text));
    const add = (hash: number, as: Kind): void => {
      const phrase = this.#phrases.get(hash) ?? {
        kind: as,
        isTelling,
        isInBlock: false,
        files: [],
        readers: [],
      };
      this.#phrases.set(hash, phrase);
      if (KINDS.indexOf(as) > KINDS.indexOf(phrase.kind)) [phrase.kind, phrase.files] = [as, []];
      if (as === phrase.kind && phrase.files.at(-1) !== from.file) phrase.files.push(from.file);
      phrase.isInBlock ||= from.isInBlock ?? false;
      widen(phrase, from.readers);
    };
    const whole = words.whole();
    if (whole !== undefined) add(whole, words.letters < FEWEST_LETTERS ? 'line' : kind);
    else if (kind !== 'line') words.each((hash, isRun) => isRun && add(hash, kind));
  }

  /** Notes that an audience may read these words somewhere, so that they are no secret from it. */
  share(text: string, audience: Audience, butForTitles = false): void {
    new Words(text).each((hash) => {
      const phrase = this.#phrases.get(hash);
      if (phrase && !(butForTitles && phrase.kind === 'title')) widen(phrase, [audience]);
    });
  }

  /** What `audience` may not read among a file's `pieces`, which are its lines, elements or strings. */
  quotedIn(pieces: readonly string[], making: Making, audience: Audience = 'public'): Quotation | undefined {
    const { read, isCode, only, inSentences } = making;
    const parts = pieces.flatMap((piece) => [piece, ...piece.split(/[[\]()|"]|: | [-–—] /)]);
    const alone = new Set(parts.map((part) => part.length < 200 && new Words(part).whole()));
    const [isTyped, words] = [this.#typedIn(making), new Words(pieces.join('\n'))];
    const found = new Map<Phrase, { quote: string; isSure: boolean; isAlone: boolean }>();
    words.each((hash, isRun, first, last) => {
      const phrase = this.#phrases.get(hash);
      if (!phrase || found.has(phrase) || covers(phrase.readers, [audience])) return;
      const { kind, files } = phrase;
      if (kind === 'source' && !inSentences.includes(kind)) return;
      if ((only && kind !== only) || (kind === 'title' && read && !files.some((file) => read.has(file))))
        return;
      const [quote, isAlone] = [words.quote(first, last), alone.has(hash) && (phrase.isTelling || !isCode)];
      const isSure =
        kind !== 'line' && (isRun || isAlone || (kind !== 'title' && inSentences.includes(kind)));
      // One word among others is a title only if it is written just as the title is.
      if (
        kind === 'title' &&
        !isSure &&
        first === last &&
        !files.some((file) => this.titles.get(file) === quote)
      )
        return;
      if (!isTyped(phrase, isRun ? hash : quote)) found.set(phrase, { quote, isAlone, isSure });
    });
    const quoted = new Set([...found].flatMap(([{ files }, { isSure }]) => (isSure ? files : [])));

    let limit: Audience[] = [audience];
    const causes = new Map<string | undefined, string>();
    for (const [{ kind, files, readers }, { quote, isSure, isAlone }] of found) {
      const isLikely =
        kind === 'title' ? inSentences.includes(kind) : isAlone && files.some((file) => quoted.has(file));
      if (!(isSure || isLikely) || covers(readers, limit)) continue;
      limit = intersect(limit, readers).slice(0, MAX_AUDIENCES);
      causes.set(files[0], JSON.stringify(quote.replace(/\s+/g, ' ')));
    }
    const [file, quote] = [...causes].at(-1) ?? [];
    const what = `private text from ${file} (${quote})${causes.size > 1 ? ` and ${causes.size - 1} more` : ''}`;
    return quote ? { limit, what, isCertain: quoted.size > 0 } : undefined;
  }

  /** The hashes of the pages' own text that some of `audience` may not read, by who may. `harmless` words are left out. */
  hiddenFrom(audience: Audience, harmless: string): [readers: Audience[], hashes: number[]][] {
    const left = new Map(this.#phrases);
    new Words(harmless).each((hash) => left.delete(hash));
    const groups = new Map<string, [Audience[], number[]]>();
    for (const [hash, { kind, isTelling, readers }] of left) {
      if ((kind !== 'text' && kind !== 'source') || !isTelling || covers(readers, [audience])) continue;
      const key = JSON.stringify(readers);
      (groups.get(key) ?? groups.set(key, [readers, []]).get(key))?.[1].push(hash);
    }
    return [...groups.values()];
  }

  /** Whether the text's own author wrote a phrase. A run is known by its hash, and fewer words by their very letters. */
  #typedIn({
    typed = '',
    data = '',
    ownPage = '',
  }: Making): (phrase: Phrase, key: number | string) => boolean {
    const [inTyped, inData, inPage] = [finderIn(typed), finderIn(data), finderIn(ownPage)];
    // Data that has a page's title as well as its text was made from that page.
    const isMadeFrom = (file: string): boolean => inData(this.titles.get(file) ?? '');
    return ({ files, isInBlock }, key) =>
      inTyped(key) || (inPage(key) && !isInBlock) || (inData(key) && !files.some(isMadeFrom));
  }
}

function finderIn(text: string): (key: number | string) => boolean {
  let runs: Set<number> | undefined;
  return (key) => {
    if (typeof key === 'string') return text.includes(key);
    if (!runs) {
      runs = new Set();
      new Words(text).each((hash, isRun) => isRun && runs?.add(hash));
    }
    return runs.has(key);
  };
}

function widen(phrase: Phrase, audiences: Audience[]): void {
  if (!covers(phrase.readers, audiences)) phrase.readers = widest([...phrase.readers, ...audiences]);
}
