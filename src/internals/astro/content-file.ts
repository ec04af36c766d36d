import { fstatSync, openSync, readSync } from 'node:fs';
import { parse } from 'devalue';

/** Pairs of texts, each after its length in four bytes: a collection or an entry, then that entry's HTML. */
export const CONTENT_FILE = 'content.data';

type Entry = { filePath?: string; data?: unknown; body?: string; rendered?: { html?: string } };
export type Collections = Map<string, Map<string, Entry>>;

/** Astro's collections, with each page's HTML read from disk when a render asks for it. */
export function openContent(beside: string): Collections {
  try {
    return read(openSync(new URL(CONTENT_FILE, beside), 'r'));
  } catch (error) {
    // Astro would go on in silence, with no pages.
    console.error(`dist/server is not whole, so this site has no pages. Build it again. ${String(error)}`);
    throw error;
  }
}

function read(file: number): Collections {
  const bytesAt = (position: number, length: number): Buffer => {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(file, bytes, 0, length, position));
  };
  let position = 0;
  const next = (): [position: number, length: number] => {
    const length = bytesAt(position, 4).readUInt32LE();
    position += 4 + length;
    return [position - length, length];
  };

  const collections: Collections = new Map();
  for (const { size } = fstatSync(file); position < size;) {
    const [name, id, entry] = parse(bytesAt(...next()).toString()) as [string, string, Entry | undefined];
    const html = next();
    if (entry) collections.get(name)?.set(id, entry);
    else collections.set(name, new Map());
    if (!entry?.rendered || html[1] === 0) continue;
    Object.defineProperty(entry.rendered, 'html', {
      get: () => bytesAt(...html).toString(),
      set: (value: string) => Object.defineProperty(entry.rendered, 'html', { value, writable: true }),
    });
  }
  return collections;
}
