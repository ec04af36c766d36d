// Stands between the site's code and `astro:content`. An entry that this reader may not read whole has no text.
import * as stock from 'astro:content';
import type { Audience } from '../access/audience.ts';
import { currentVisit, perVisit } from '../request/visit.ts';
import { built } from '../site/built.ts';
import { catalog } from '../site/catalog.ts';
import { warnOnce } from '../site/log.ts';
import { noteRead, type ReadingModule } from './reads.ts';

type Entry = stock.CollectionEntry<'docs'> & { assetImports?: string[] };
type Content = Pick<typeof stock, 'getCollection' | 'getEntry' | 'getEntries' | 'render'>;

/** For a route that keeps its answers for later readers. It gets all the text, and answers.ts judges each answer. */
export const textOf = perVisit('entry-text', () => ({ isWhole: false }));

export function contentFor(module: ReadingModule): Content {
  const handOver =
    (read: (...args: never[]) => unknown) =>
    async (...args: unknown[]): Promise<unknown> => {
      // A prerendered file is made once, for everyone. The build narrows it to those who may read what it holds.
      const readers = module.log ? undefined : (await catalog()).readers;
      const guard = (entry: unknown): unknown =>
        readers && isDocsEntry(entry) ? withGuardedText(entry, readers.get(fileOf(entry))) : entry;
      // A filter must not look into the text either. It comes by itself, or in a query.
      const guardFilter = (arg: unknown): unknown => {
        if (typeof arg === 'function') return (entry: unknown): unknown => arg(guard(entry));
        return arg instanceof Object && 'filter' in arg && !Array.isArray(arg)
          ? { ...arg, filter: guardFilter(arg.filter) }
          : arg;
      };
      const found = await read(...(args.map(guardFilter) as never[]));
      noteRead(module, [found].flat().filter(isDocsEntry).map(fileOf));
      return Array.isArray(found) ? found.map(guard) : guard(found);
    };
  return {
    getCollection: handOver(stock.getCollection),
    getEntry: handOver(stock.getEntry),
    getEntries: handOver(stock.getEntries),
    render: module.log ? stock.render : render,
  } as Content;
}

/** The reader is looked up when the text is, so entries that the site keeps are right for each later reader too. */
function withGuardedText(entry: Entry, audience: Audience | undefined): Entry {
  const guarded = Object.defineProperties({}, Object.getOwnPropertyDescriptors(entry)) as Entry;
  const guard = <Key extends 'body' | 'rendered' | 'assetImports'>(key: Key, empty: Entry[Key]): void =>
    void Object.defineProperty(guarded, key, {
      get: () => (may(audience) && mayReadBlocks(entry) ? entry[key] : empty),
      set: (value: Entry[Key]) => void (entry[key] = value),
    });
  if (entry.body !== undefined) guard('body', '');
  if (entry.rendered) guard('rendered', { html: '', metadata: { headings: [], imagePaths: [] } });
  if (entry.assetImports) guard('assetImports', []);
  return guarded;
}

async function render(entry: Entry): ReturnType<typeof stock.render> {
  if (!isDocsEntry(entry)) return stock.render(entry);
  if (!may((await catalog()).readers.get(fileOf(entry))))
    return stock.render({ id: entry.id, collection: 'docs', data: entry.data });
  // Each block hides itself, but Astro lists the headings before any has had its say.
  const rendered = await stock.render(entry);
  const blocks = built().blocks?.get(fileOf(entry)) ?? [];
  const isShown = ({ slug }: { slug: string }): boolean => {
    const holders = blocks.filter(({ ids }) => ids.includes(slug));
    return holders.length === 0 || holders.some(({ audience }) => may(audience));
  };
  return { ...rendered, headings: rendered.headings.filter(isShown) };
}

/** Plain Markdown has none. Until the build has found them, any other source may. */
function mayReadBlocks(entry: Entry): boolean {
  const { blocks } = built();
  if (entry.rendered) return true;
  return blocks ? (blocks.get(fileOf(entry)) ?? []).every(({ audience }) => may(audience)) : may(undefined);
}

/** A draft has no audience. Code that runs while its module loads has no reader, and is treated as one that keeps. */
function may(audience: Audience | undefined): boolean {
  const visit = currentVisit.getStore();
  if (!visit && audience instanceof Array)
    warnOnce(
      "The site's code reads a role's pages while it loads, and so holds their text for every reader. Call getReadableDocs for each request instead.",
    );
  return !visit || (audience !== undefined && (textOf(visit).isWhole || visit.may([audience])));
}

function isDocsEntry(entry: unknown): entry is Entry {
  return (entry as Entry | undefined)?.collection === 'docs';
}

function fileOf({ id, filePath = id }: Entry): string {
  return filePath;
}
