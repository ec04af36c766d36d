// Markdown moves a footnote to the foot of its file, out of the block that cites it.
import { Parser } from 'htmlparser2';
import { FOOTNOTE_SCOPE } from '../internals/astro/footnote-scopes.ts';
import type { Edit } from './edits.ts';

interface Span {
  start: number;
  end: number;
}

/** Each file numbers its footnotes from 1, so a `key` is its file's scope and an id. */
interface Citation extends Span {
  key: string;
  noteKey: string;
  inside: Note | undefined;
}

interface Note extends Span {
  key: string;
  backLinks: (Span & { key: string })[];
}

interface Footnotes {
  citations: Citation[];
  sections: (Span & { notes: Note[] })[];
}

/** Removes the notes that nothing shown cites, and numbers the rest as if there had been no others. */
export function footnoteEdits(html: string): Edit[] {
  const { citations, sections } = readFootnotes(html);
  // A Set's iterator also visits what is added on the way: here, the citations in the notes that are kept.
  const shown = new Set(citations.filter(({ inside }) => !inside));
  for (const { noteKey } of shown)
    for (const next of citations) if (next.inside?.key === noteKey) shown.add(next);
  const citedNotes = new Set([...shown].map(({ noteKey }) => noteKey));
  const shownKeys = new Set([...shown].map(({ key }) => key));
  const remove = ({ start, end }: Span): Edit => ({ start, end, text: '' });
  const renumber = ({ start, end }: Span, digits: RegExp, number: number): Edit => ({
    start,
    end,
    text: html.slice(start, end).replace(digits, String(number)),
  });

  return sections.flatMap((section) => {
    const kept = section.notes.filter(({ key }) => citedNotes.has(key));
    if (kept.length === 0) return [remove(section)];
    return section.notes.flatMap((note) => {
      const number = kept.indexOf(note) + 1;
      if (number === 0) return [remove(note)];
      return [
        ...note.backLinks.map((link) =>
          shownKeys.has(link.key) ? renumber(link, /(?<=aria-label="[^"\d]*)\d+/, number) : remove(link),
        ),
        ...citations
          .filter(({ noteKey }) => noteKey === note.key)
          .map((citation) => renumber(citation, /(?<=>)\d+(?=<\/a>$)/, number)),
      ];
    });
  });
}

export function readFootnotes(html: string): Footnotes {
  const found: Footnotes = { citations: [], sections: [] };
  const open: {
    span: Span;
    scope: string;
    section: Footnotes['sections'][number] | undefined;
    note: Note | undefined;
  }[] = [];
  const parser = new Parser({
    onopentag(tag, attributes) {
      const { id = '', href = '' } = attributes;
      const { section, note, scope: outerScope = '' } = open.at(-1) ?? {};
      const scope = attributes[FOOTNOTE_SCOPE] ?? (section ? outerScope : '');
      const keyOf = (name: string): string => `${scope} ${name.replace(/^#/, '')}`;
      const span = { start: parser.startIndex, end: html.length };
      if ('data-footnotes' in attributes) {
        const opened = Object.assign(span, { notes: [] });
        found.sections.push(opened);
        return void open.push({ span, scope, section: opened, note: undefined });
      }
      if (tag === 'li' && section && !note) {
        const opened = Object.assign(span, { key: keyOf(id), backLinks: [] });
        section.notes.push(opened);
        return void open.push({ span, scope, section, note: opened });
      }
      if ('data-footnote-ref' in attributes)
        found.citations.push(Object.assign(span, { key: keyOf(id), noteKey: keyOf(href), inside: note }));
      if ('data-footnote-backref' in attributes)
        note?.backLinks.push(Object.assign(span, { key: keyOf(href) }));
      open.push({ span, scope, section, note });
    },
    onclosetag() {
      const span = open.pop()?.span;
      if (span) span.end = parser.endIndex + 1;
    },
  });
  if (html.includes('data-footnote')) parser.end(html);
  return found;
}

/** Whether a block cites a footnote that cannot be told from another file's. `html` has the build's block marks. */
export function hasUnscopedFootnote(html: string, blocks: readonly Span[]): boolean {
  const { citations, sections } = readFootnotes(html);
  const holds = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;
  return citations.some((citation) => {
    const block = blocks.find((each) => holds(each, citation));
    const notes = sections.flatMap((section) => section.notes).filter(({ key }) => key === citation.noteKey);
    return (
      block !== undefined &&
      citation.key.startsWith(' ') &&
      notes.length > 1 &&
      !notes.some((note) => holds(block, note))
    );
  });
}
