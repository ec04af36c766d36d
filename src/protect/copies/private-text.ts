// Gathers the text of the private pages and blocks, from their renders and from their sources.
import { narrow, type Audience } from '../../access/audience.ts';
import { isFallback } from '../../access/pages.ts';
import { PhraseBook, type Making } from '../../quotes/phrase-book.ts';
import { splitSource } from '../checks/frontmatter.ts';
import type { Survey } from '../survey.ts';

const books = new WeakMap<Survey, PhraseBook>();

/** Made on first use, since most sites generate nothing. */
export function privateTextOf(survey: Survey): PhraseBook {
  if (!books.has(survey)) books.set(survey, gather(survey));
  return books.get(survey) as PhraseBook;
}

/** What a route's author wrote in its code, and the data that this imports. */
export function wordsAround(
  route: string,
  { graph, sources }: Survey,
): Required<Pick<Making, 'typed' | 'data'>> {
  const textOf = (kind: RegExp): string =>
    graph
      .importedBy(route)
      .flatMap((file) => (kind.test(file) && !graph.docs.has(file) ? sources.read(file) : []))
      .join('\n');
  return {
    typed: textOf(/\.(astro|mdx?|[cm]?[jt]sx?|svelte|vue)$/),
    data: textOf(/\.(json|ya?ml|txt|csv)$/),
  };
}

function gather({ snapshot, pages, sources, build, graph, blocksOf }: Survey): PhraseBook {
  const book = new PhraseBook();
  const said = build.bundle.otherContent.map((text): Parameters<PhraseBook['share']> => [text, 'public']);
  for (const { kind, file, audience, text, read } of snapshot.places) {
    // A route that can reach the docs is what is searched, so it vouches for nothing.
    if (graph.routes.has(file) && graph.canReachDocs(file)) continue;
    // Nor does a page that lists the docs vouch for a title.
    const mayList = Object.keys(read).length > 0;
    for (const lines of [text.lines, text.around]) said.push([lines.join('\n'), audience, mayList]);
    if (audience === 'public' || kind === 'notice') continue;
    const holder = { file, readers: mayList ? [] : [audience] };
    book.add(text.lines.join('\n'), 'text', holder);
    for (const block of text.blocks) book.add(block, 'text', { ...holder, isInBlock: true });
    for (const line of text.lines) book.add(line, 'line', holder);
  }
  for (const { source, audience } of pages.filter((page) => !isFallback(page))) {
    const [{ file, draft }, { data, body }] = [source, splitSource(sources.read(source.file))];
    const readers: Audience[] = draft ? [] : [audience];
    const label = (data['sidebar'] as { label?: unknown } | null)?.label;
    const titles = [data['title'], data['description'], label].filter((each) => typeof each === 'string');
    // A source differs from its render, as in a link's address, and a copy may be of either.
    const blocks = blocksOf(file);
    const prose = body.replace(/^import .*/gm, '');
    const [before, inside = '', after = ''] = blocks[0]
      ? prose.split(/(<Restricted\b[^]*<\/Restricted>)/)
      : [prose];
    // A component or a footnote may be part of a block too.
    const outside = blocks[0] && /<[A-Z]|^\[\^/m.test(before + after) ? '' : `${before}\n${after}`;
    for (const text of draft ? [] : [...titles, outside]) said.push([text, audience]);
    const inBlocks = { file, readers: [narrow(audience, ...blocks)], isInBlock: true };
    book.add(inside.replace(/<\/?Restricted\b[^>]*>/g, '\n'), 'text', inBlocks);
    if (blocks[0]) book.add(prose, 'source', inBlocks);
    book.titles.set(file, titles[0] ?? '');
    if (readers.includes('public')) continue;
    for (const title of titles) book.add(title, 'title', { file, readers });
    book.add(outside, 'text', { file, readers });
  }
  for (const each of said) book.share(...each);
  return book;
}
