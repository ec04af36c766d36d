import { intersect, isWithin, narrow, widest, type Audience } from '../../access/audience.ts';
import { isFallback } from '../../access/pages.ts';
import { splitSource } from '../checks/frontmatter.ts';
import type { Survey } from '../survey.ts';
import { Words } from './phrases.ts';

/** A page or a block. A draft has no audience. */
interface Holder {
  file: string;
  audience: Audience | undefined;
}

interface Phrase {
  /**
   * How much a match says. A `run` is a quotation, and so is the `whole` of a short page or block. A `title` is one
   * where it stands alone. A `line` is any other short heading or paragraph, and counts only beside more of its page.
   */
  kind: 'line' | 'title' | 'whole' | 'run';
  holders: Holder[];
  isOneWord?: boolean;
  /** The audiences of every place that says the same, by chance or not. */
  readers: Audience[];
}

export interface Quotation {
  /** Those who may read all that was found. */
  limit: Audience[];
  from: string[];
  isCertain: boolean;
}

/** What is known of how a file was made. */
export interface Making {
  /** What its author wrote in it, and in the components, layouts and code that it imports. */
  ownWords?: string;
  wordsAround?: string;
  /** The JSON that it imports, which its author may have typed, or a script may have made from the docs. */
  data?: string;
  /** Where a page's title counts: `never` in a file whose code cannot reach the docs, and `anywhere` in prose or if it plainly does. */
  titles: 'never' | 'alone' | 'alone-or-long' | 'anywhere';
  isProse: boolean;
  isCode: boolean;
}

const KINDS: Phrase['kind'][] = ['line', 'title', 'whole', 'run'];
/** "a" or "no" is in any file. A script is full of longer words too, such as "search". */
const FEWEST_LETTERS = 3;
const FEWEST_LETTERS_IN_CODE = 8;
/** With many overlapping audiences their combinations multiply. Dropping some only narrows. */
const MAX_AUDIENCES = 16;

/** Every phrase of the private pages and blocks, with who may read it. */
export class PrivateText {
  readonly #phrases = new Map<number, Phrase>();

  constructor({ snapshot, pages, sources }: Survey) {
    const everything: { audience: Audience; texts: string[] }[] = [];
    for (const { kind, file, audience, text } of snapshot.places) {
      everything.push({ audience, texts: [text.lines.join('\n'), text.around.join('\n')] });
      if (audience === 'public' || kind === 'notice') continue;
      const holder = { file, audience };
      this.#addText(text.lines.join('\n'), holder);
      for (const block of text.blocks) this.#addText(block, holder);
      for (const line of text.lines) this.#add(new Words(line).whole(), 'line', holder);
      if (kind === 'route') this.#add(new Words(text.title).whole(), 'title', holder);
    }
    const blocks = Map.groupBy(
      snapshot.places.filter(({ kind }) => kind === 'block'),
      ({ file }) => file,
    );
    for (const { source, audience } of pages.filter((page) => !isFallback(page))) {
      const { data, body } = splitSource(sources.read(source.file));
      const titles = [
        data['title'],
        data['description'],
        (data['sidebar'] as { label?: unknown } | null)?.label,
      ].filter((each) => typeof each === 'string');
      const holder = { file: source.file, audience: source.draft ? undefined : audience };
      // A source differs from its render, as in a link's address, and a copy may be of either.
      const [outside = '', inside = '', after = ''] = body
        .replace(/^import .*/gm, '')
        .split(/(<Restricted\b[^]*<\/Restricted>)/);
      const inBlocks = (blocks.get(source.file) ?? []).map((block) => block.audience);
      const hasUnseenBlocks = inBlocks.length > 0 && /<(?!Restricted\b)[A-Z]/.test(outside + after);
      if (!source.draft)
        everything.push({ audience, texts: hasUnseenBlocks ? titles : [...titles, outside, after] });
      if (inside && !source.draft)
        this.#addText(inside.replace(/<\/?Restricted\b[^>]*>/g, '\n'), {
          ...holder,
          audience: narrow(audience, ...inBlocks),
        });
      if (holder.audience === 'public') continue;
      for (const title of titles) this.#addText(title, holder, 'title');
      if (!hasUnseenBlocks) this.#addText(source.draft ? body : `${outside}\n${after}`, holder);
    }
    for (const { audience, texts } of everything) for (const text of texts) this.#explain(text, audience);
  }

  /** The private text among a file's `pieces`: its lines, elements or strings. */
  quotedIn(
    pieces: readonly string[],
    { ownWords = '', wordsAround = '', data = '', titles, isProse, isCode }: Making,
  ): Quotation | undefined {
    const [anywhere, alone] = [new Set<number>(), new Set<number>()];
    new Words(pieces.join('\n')).each((hash) => this.#phrases.has(hash) && anywhere.add(hash));
    for (const part of new Set(pieces.flatMap((piece) => [piece, ...piece.split(/[[\]()|"]|: | [-–—] /)]))) {
      const words = part.length < 200 ? new Words(part) : undefined;
      const hash = words && (!isCode || words.letters >= FEWEST_LETTERS_IN_CODE) ? words.whole() : undefined;
      if (hash !== undefined && this.#phrases.has(hash)) alone.add(hash);
    }
    const [own, around, inData] = [phrasesOf(ownWords), phrasesOf(wordsAround), phrasesOf(data)];

    const found = [...anywhere].flatMap((hash) => {
      const phrase = this.#phrases.get(hash);
      const mayBeTyped = phrase?.kind === 'title' && inData.has(hash);
      const isChance =
        own.has(hash) ||
        (phrase?.kind === 'title' &&
          (titles === 'never' || around.has(hash) || (mayBeTyped && phrase.isOneWord)));
      return phrase && !isChance ? [{ ...phrase, mayBeTyped, isAlone: alone.has(hash) }] : [];
    });
    const isSure = ({ kind, isAlone }: (typeof found)[number]): boolean =>
      kind === 'run' || (kind === 'whole' && (isAlone || isProse)) || (kind === 'title' && isAlone);
    const quotedFiles = new Set(
      found.filter(isSure).flatMap(({ holders }) => holders.map(({ file }) => file)),
    );
    const counted = found.filter(
      (phrase) =>
        isSure(phrase) ||
        (phrase.kind === 'title' &&
          (titles === 'anywhere' || (titles === 'alone-or-long' && !phrase.isOneWord))) ||
        (phrase.isAlone && phrase.holders.some(({ file }) => quotedFiles.has(file))),
    );

    let limit: Audience[] = ['public'];
    const from = new Set<string>();
    for (const { readers, holders } of counted) {
      if (limit.every((audience) => readers.some((other) => isWithin(audience, other)))) continue;
      limit = intersect(limit, readers).slice(0, MAX_AUDIENCES);
      from.add(holders[0]?.file ?? '');
    }
    const isCertain = counted.some(
      (phrase) => isSure(phrase) && !phrase.mayBeTyped && !phrase.readers.includes('public'),
    );
    return from.size > 0 ? { limit, from: [...from].reverse(), isCertain } : undefined;
  }

  #addText(text: string, holder: Holder, kind: Phrase['kind'] = 'whole'): void {
    const words = new Words(text);
    const whole = words.whole();
    this.#add(whole, words.letters < FEWEST_LETTERS ? 'line' : kind, holder);
    const phrase = this.#phrases.get(whole ?? -1);
    if (phrase) phrase.isOneWord = !/\s/.test(text.trim());
    words.each((hash, isRun) => isRun && this.#add(hash, 'run', holder));
  }

  #add(hash: number | undefined, kind: Phrase['kind'], holder: Holder): void {
    if (hash === undefined) return;
    const phrase = this.#phrases.get(hash);
    const readers = holder.audience ? [holder.audience] : [];
    if (!phrase) return void this.#phrases.set(hash, { kind, holders: [holder], readers });
    if (KINDS.indexOf(kind) > KINDS.indexOf(phrase.kind)) phrase.kind = kind;
    if (phrase.holders.at(-1)?.file !== holder.file) phrase.holders.push(holder);
    if (holder.audience) share(phrase, holder.audience);
  }

  #explain(text: string, audience: Audience): void {
    new Words(text).each((hash) => {
      const phrase = this.#phrases.get(hash);
      if (phrase) share(phrase, audience);
    });
  }
}

function phrasesOf(text: string): Set<number> {
  const phrases = new Set<number>();
  new Words(text).each((hash, isRun) => !isRun && phrases.add(hash));
  return phrases;
}

function share(phrase: Phrase, audience: Audience): void {
  if (!phrase.readers.some((other) => other === audience || isWithin(audience, other)))
    phrase.readers = widest([...phrase.readers, audience]);
}
