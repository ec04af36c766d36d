// What a hidden block leaves in other parts of its page, found with a real parser.
import { Parser } from 'htmlparser2';
import { site } from '../site/site.ts';
import { applyEdits, type Edit } from './edits.ts';
import { footnoteEdits } from './footnotes.ts';

/** Each heading's text, by its id. */
export function headingsIn(html: string): Map<string, string> {
  const headings = new Map<string, string>();
  let open: { tag: string; id: string } | undefined;
  new Parser({
    onopentag(tag, { id }) {
      if (id && /^h[1-6]$/.test(tag)) headings.set((open = { tag, id }).id, '');
    },
    ontext: (text) => void (open && headings.set(open.id, headings.get(open.id) + text)),
    onclosetag: (tag) => void (tag === open?.tag && (open = undefined)),
  }).end(html);
  return headings;
}

/** `hiddenHeadings` are those of the blocks that this page hid. */
export function withoutTraces(html: string, hiddenHeadings: ReadonlyMap<string, string>): string {
  const settled = applyEdits(html, footnoteEdits(html));
  const shown = headingsIn(settled);
  const gone = [...hiddenHeadings, ...(settled === html ? [] : headingsIn(html))].filter(
    ([id]) => !shown.has(id),
  );
  return applyEdits(settled, [...islandPreloads(settled), ...linksToHeadings(settled, new Map(gone))]);
}

/** Astro puts these in the head even for an island in a hidden block, and the address is all it takes to fetch one. */
function islandPreloads(html: string): Edit[] {
  const prefix = site.base + site.islandRoute.replace('[name]', '');
  const edits: Edit[] = [];
  const parser = new Parser({
    onopentag(tag, { href }) {
      if (tag === 'link' && href?.startsWith(prefix))
        edits.push({ start: parser.startIndex, end: parser.endIndex + 1, text: '' });
    },
  });
  if (html.includes(prefix)) parser.end(html);
  return edits;
}

/** The entries of a table of contents that a page of the site's own wrote from its `headings`. */
function linksToHeadings(html: string, headings: ReadonlyMap<string, string>): Edit[] {
  const edits: Edit[] = [];
  const items: { start: number; hadLink: boolean; hasMore: boolean }[] = [];
  const plain = (text: string): string => text.replace(/[^\p{L}\p{N}]/gu, '');
  let link: { start: number; heading: string; text: string } | undefined;
  const parser = new Parser({
    onopentag(tag, { href = '' }) {
      if (tag === 'li') items.push({ start: parser.startIndex, hadLink: false, hasMore: false });
      const heading = tag === 'a' ? headings.get(/#(.+)/.exec(href)?.[1] ?? '') : undefined;
      if (heading !== undefined) link = { start: parser.startIndex, heading, text: '' };
    },
    ontext(text) {
      if (link) link.text += text;
      else if (text.trim()) for (const item of items) item.hasMore = true;
    },
    onclosetag(tag) {
      const end = parser.endIndex + 1;
      if (tag === 'a' && link) {
        // A link in the author's own words is theirs to show.
        const isEntry = plain(link.text).includes(plain(link.heading));
        if (isEntry) edits.push({ start: link.start, end, text: '' });
        for (const item of items) item[isEntry ? 'hadLink' : 'hasMore'] = true;
        link = undefined;
      }
      const item = tag === 'li' ? items.pop() : undefined;
      if (item?.hadLink && !item.hasMore) edits.push({ start: item.start, end, text: '' });
    },
  });
  if (headings.size > 0) parser.end(html);
  return edits;
}
