import { intersect, isWithin, narrow, widest, type Audience } from '../../access/audience.ts';
import { isFallback } from '../../access/pages.ts';
import type { PrivatePhrases } from '../../config/manifest.ts';
import { Words } from '../../quotes/words.ts';
import { splitSource } from '../checks/frontmatter.ts';
import type { Survey } from '../survey.ts';
import { canReachDocs, type Making } from './making.ts';

interface Phrase {
  /** `text` is a run of words, or the whole of a short page or block. A short `line` counts only beside more of its page. */
  kind: 'line' | 'title' | 'text';
  /** It has letters enough not to be just any word of a script. */
  isTelling: boolean;
  isInBlock: boolean;
  files: string[];
  /** The audiences of every place that says the same, by chance or not. A draft has none. */
  readers: Audience[];
}

type Holder = Pick<Phrase, 'kind' | 'readers'> & { file: string; isInBlock?: boolean };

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

/** Every phrase of the private pages and blocks, with who may read it. */
export class PrivateText {
  readonly #phrases = new Map<number, Phrase>();
  readonly #titles = new Map<string, string>();

  constructor(survey: Survey) {
    const { snapshot, pages, sources, build } = survey;
    // A route that can reach the docs is what is searched, so it vouches for nothing.
    const places = snapshot.places.filter(
      ({ kind, file }) => kind !== 'route' || !canReachDocs(file, survey),
    );
    const said = build.bundle.otherContent.map((text) => ({
      text,
      audience: 'public' as Audience,
      listsDocs: false,
    }));
    for (const { kind, file, audience, text, read } of places) {
      const listsDocs = read.length > 0;
      said.push(
        ...[text.lines, text.around].map((lines) => ({ text: lines.join('\n'), audience, listsDocs })),
      );
      if (audience === 'public' || kind === 'notice') continue;
      const holder: Holder = { kind: 'text', file, readers: listsDocs ? [] : [audience] };
      this.#add(text.lines.join('\n'), holder);
      for (const block of text.blocks) this.#add(block, { ...holder, isInBlock: true });
      for (const line of text.lines) this.#add(line, { ...holder, kind: 'line' });
    }
    const blocks = Map.groupBy(
      places.filter(({ kind }) => kind === 'block'),
      ({ file }) => file,
    );
    for (const { source, audience } of pages.filter((page) => !isFallback(page))) {
      const { file, draft } = source;
      const { data, body } = splitSource(sources.read(file));
      const readers = draft ? [] : [audience];
      const titles = [
        data['title'],
        data['description'],
        (data['sidebar'] as { label?: unknown } | null)?.label,
      ].filter((each) => typeof each === 'string');
      this.#titles.set(file, titles[0] ?? '');
      // A source differs from its render, as in a link's address, and a copy may be of either.
      const inBlocks = (blocks.get(file) ?? []).map((block) => block.audience);
      const [before = '', inside = '', after = ''] = body
        .replace(/^import .*/gm, '')
        .split(inBlocks.length > 0 ? /(<Restricted\b[^]*<\/Restricted>)/ : /$^/);
      const mayHide = inBlocks.length > 0 && /<[A-Z]|^\[\^/m.test(before + after);
      const outside = mayHide ? '' : `${before}\n${after}`;
      if (!draft) said.push(...[...titles, outside].map((text) => ({ text, audience, listsDocs: false })));
      this.#add(inside.replace(/<\/?Restricted\b[^>]*>/g, '\n'), {
        kind: 'text',
        file,
        readers: [narrow(audience, ...inBlocks)],
        isInBlock: true,
      });
      if (readers.includes('public')) continue;
      for (const title of titles) this.#add(title, { kind: 'title', file, readers });
      this.#add(outside, { kind: 'text', file, readers });
    }
    for (const { text, audience, listsDocs } of said)
      new Words(text).each((hash) => {
        const phrase = this.#phrases.get(hash);
        // A page that lists the docs may have a title from there.
        if (phrase && !(listsDocs && phrase.kind === 'title')) share(phrase, audience);
      });
  }

  /** The private text among a file's `pieces`, which are its lines, elements or strings, that `audience` may not read. */
  quotedIn(pieces: readonly string[], making: Making, audience: Audience = 'public'): Quotation | undefined {
    const { wasHanded, isCode, findsText = true, findsInSentences } = making;
    const alone = new Set(
      pieces
        .flatMap((piece) => [piece, ...piece.split(/[[\]()|"]|: | [-–—] /)])
        .map((part) => (part.length < 200 ? new Words(part).whole() : undefined)),
    );
    const isTyped = this.#typedIn(making);
    const words = new Words(pieces.join('\n'));
    const found = new Map<Phrase, { quote: string; isSure: boolean; isAlone: boolean }>();
    words.each((hash, isRun, first, last) => {
      const phrase = this.#phrases.get(hash);
      if (!phrase || found.has(phrase) || phrase.readers.some((each) => isWithin(audience, each))) return;
      if (phrase.kind === 'title' ? !phrase.files.some(wasHanded) : !findsText) return;
      const quote = words.quote(first, last);
      const isAlone = alone.has(hash) && (phrase.isTelling || !isCode);
      const isSure = isRun || isAlone || (phrase.kind === 'text' && findsInSentences.includes('text'));
      if (!isTyped(phrase, isRun ? hash : quote))
        found.set(phrase, { quote, isAlone, isSure: isSure && phrase.kind !== 'line' });
    });
    const quoted = new Set([...found].flatMap(([{ files }, { isSure }]) => (isSure ? files : [])));

    let limit: Audience[] = [audience];
    const causes: { file: string; quote: string; isSure: boolean }[] = [];
    for (const [{ kind, files, readers }, { quote, isSure, isAlone }] of found) {
      const isLikely =
        kind === 'title'
          ? findsInSentences.includes(kind)
          : isAlone && files.some((file) => quoted.has(file));
      if (!(isSure || isLikely) || limit.every((each) => readers.some((other) => isWithin(each, other))))
        continue;
      limit = intersect(limit, readers).slice(0, MAX_AUDIENCES);
      causes.unshift({ file: files[0] ?? '', quote: quote.replace(/\s+/g, ' '), isSure });
    }
    const [cause] = causes;
    const more = new Set(causes.map(({ file }) => file)).size - 1;
    const what = `private text from ${cause?.file} (${JSON.stringify(cause?.quote)})${more > 0 ? ` and ${more} more` : ''}`;
    return cause && { limit, what, isCertain: quoted.size > 0 };
  }

  /** What the running server looks for in answers: the pages' and blocks' own text, but for the `harmless` words. */
  forServer(harmless: string): PrivatePhrases {
    const left = new Map(
      [...this.#phrases].filter(([, { kind, isTelling }]) => kind === 'text' && isTelling),
    );
    new Words(harmless).each((hash) => left.delete(hash));
    return [...Map.groupBy(left, ([, { readers }]) => JSON.stringify(readers)).values()].map((group) => [
      group[0]?.[1].readers ?? [],
      group.map(([hash]) => hash),
    ]);
  }

  /** Whether the file's own author wrote a phrase. A run is known by its hash, and fewer words by their very letters. */
  #typedIn({ typed, data = '', isOwnPage }: Making): (phrase: Phrase, key: number | string) => boolean {
    const [inTyped, inData] = [finderIn(typed), finderIn(data)];
    // Data that has a page's title as well as its text was made from that page.
    const isMadeFrom = (file: string): boolean => inData(this.#titles.get(file) ?? '');
    return ({ files, isInBlock }, key) =>
      (inTyped(key) && !(isOwnPage && isInBlock)) || (inData(key) && !files.some(isMadeFrom));
  }

  #add(text: string, { kind, file, readers, isInBlock = false }: Holder): void {
    const words = new Words(text);
    const add = (hash: number, as: Phrase['kind']): void => {
      const isTelling = words.letters >= FEWEST_TELLING_LETTERS;
      const phrase = this.#phrases.get(hash) ?? { kind: as, isTelling, isInBlock, files: [], readers: [] };
      this.#phrases.set(hash, phrase);
      if (as === 'title' || phrase.kind === 'line') phrase.kind = as;
      phrase.isInBlock ||= isInBlock;
      if (phrase.files.at(-1) !== file && as === phrase.kind)
        phrase.files[as === 'title' ? 'unshift' : 'push'](file);
      for (const audience of readers) share(phrase, audience);
    };
    const whole = words.whole();
    if (whole !== undefined) add(whole, words.letters < FEWEST_LETTERS ? 'line' : kind);
    else if (kind !== 'line') words.each((hash, isRun) => isRun && add(hash, kind));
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

function share(phrase: Phrase, audience: Audience): void {
  if (!phrase.readers.some((other) => other === audience || isWithin(audience, other)))
    phrase.readers = widest([...phrase.readers, audience]);
}
