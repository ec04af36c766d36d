// What a hidden block leaves in other parts of its page.
import { Parser } from 'htmlparser2';
import { site } from '../lib/site.ts';

/** Keeps the other footnotes' numbers right. */
const EMPTY_FOOTNOTE = '<li style="visibility:hidden;height:0;margin:0"></li>';

export function headingIdsIn(html: string): Set<string> {
  const ids = new Set<string>();
  const onopentag = (tag: string, { id }: Record<string, string>): void =>
    void (id && /^h[1-6]$/.test(tag) && ids.add(id));
  new Parser({ onopentag }).end(html);
  return ids;
}

/** Astro puts these in the head even for an island in a hidden block, and the address is all it takes to fetch one. */
export function withoutIslandPreloads(html: string): string {
  const islandPrefix = site.base + site.islandRoute.replace('[name]', '');
  return html.replace(/<link rel="preload" as="fetch" href="([^"]*)"[^>]*>/g, (tag, href: string) =>
    href.startsWith(islandPrefix) ? '' : tag,
  );
}

/** For the site's own pages, which go on streaming once their head is out, before any block has had its say. */
export function streamWithoutIslandPreloads(response: Response): Response {
  const isHtml =
    response.headers.get('content-type')?.startsWith('text/html') &&
    !response.headers.has('content-encoding');
  if (!response.body || !isHtml) return response;
  // Latin-1 keeps every byte as it is, wherever a chunk ends.
  let head: string | undefined = '';
  const release = (controller: TransformStreamDefaultController<Uint8Array>): void => {
    if (head) controller.enqueue(Buffer.from(withoutIslandPreloads(head), 'latin1'));
    head = undefined;
  };
  const filter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if (head === undefined) return controller.enqueue(chunk);
      head += Buffer.from(chunk).toString('latin1');
      if (head.includes('</head>')) release(controller);
    },
    flush: release,
  });
  const filtered = new Response(response.body.pipeThrough(filter), response);
  filtered.headers.delete('content-length');
  return filtered;
}

/** Markdown moves a footnote to the foot of the page, out of the block that cites it. */
export function withoutUncitedFootnotes(html: string): string {
  if (!html.includes('data-footnotes')) return html;
  const notes: { id: string; start: number; end: number; cites: string[] }[] = [];
  const cited = new Set<string>();
  let depth = 0;
  const parser = new Parser({
    onopentag(tag, { id = '', href = '', ...others }) {
      if (depth > 0) depth++;
      else if (tag === 'li' && /(^|-)fn-/.test(id)) {
        notes.push({ id, start: parser.startIndex, end: html.length, cites: [] });
        depth = 1;
      }
      if (!('data-footnote-ref' in others)) return;
      if (depth > 0) notes.at(-1)?.cites.push(href.slice(1));
      else cited.add(href.slice(1));
    },
    onclosetag() {
      const note = notes.at(-1);
      if (note && depth > 0 && --depth === 0) note.end = parser.endIndex + 1;
    },
  });
  parser.end(html);
  // A Set's iterator also visits what is added on the way: here, the notes that cited notes cite.
  for (const id of cited)
    for (const next of notes.find((note) => note.id === id)?.cites ?? []) cited.add(next);
  const uncited = notes.filter(({ id }) => !cited.has(id));
  return uncited.reduceRight(
    (rest, { start, end }) => rest.slice(0, start) + EMPTY_FOOTNOTE + rest.slice(end),
    html,
  );
}
