import type { Element, ElementContent, Root } from 'hast';
import { select, selectAll } from 'hast-util-select';
import rehypeParse from 'rehype-parse';
import rehypeRemark from 'rehype-remark';
import remarkGfm from 'remark-gfm';
import remarkStringify from 'remark-stringify';
import { unified } from 'unified';
import { repeatSpans } from './cells.ts';
import { make, verbatim, withVerbatim } from './nodes.ts';
import { RULES } from './rules.ts';

const processor = unified()
  .use(rehypeParse, { fragment: true })
  .use(rehypeRemark)
  .use(remarkGfm, { tablePipeAlign: false })
  .use(remarkStringify, { bullet: '-', resourceLink: true });

/** `url` is the page's own, which every link and image is made whole against. */
export function toMarkdown(html: string, url: string, title: string): string {
  const content = make('div', ...contentOf(processor.parse(html) as Root, title));
  for (const { properties } of selectAll('[href], [src], [poster]', content))
    for (const name of ['href', 'src', 'poster']) {
      const address = properties[name];
      // `&` would be written as `\&`, and an agent copies an address as it sees it.
      if (typeof address === 'string')
        properties[name] = (URL.parse(address, url)?.href ?? address).replaceAll('&', verbatim('&'));
    }
  for (const table of selectAll('table:has([colspan], [rowspan])', content)) repeatSpans(table);
  const rules = new Map(
    RULES.toReversed().flatMap(([selector, rule]) =>
      selectAll(selector, content).map((element) => [element, rule] as const),
    ),
  );
  const inside = (element: Element | undefined): ElementContent[] =>
    (element?.children ?? []).flatMap((node) => {
      if (node.type !== 'element') return node.type === 'comment' ? [] : [node];
      return rules.get(node)?.(node, inside) ?? [{ ...node, children: inside(node) }];
    });
  // An empty mark ends an exponent, which must not run into what follows.
  const ended = (markdown: string): string =>
    markdown.replace(new RegExp(`${verbatim('')}(?=[\\p{L}\\p{N}])`, 'gu'), ' ');
  return withVerbatim(
    ended(processor.stringify(processor.runSync({ type: 'root', children: inside(content) }))),
  );
}

/** The title, the hero and the author's text, without what overrides put around them. */
function contentOf(tree: Root, title: string): ElementContent[] {
  const panel = selectAll('.content-panel:has(.sl-markdown-content)', tree).at(-1);
  const body = panel && select('.sl-markdown-content', panel);
  const hero = select('.hero:has(h1)', tree);
  if (body) return [hero && hero !== select('.hero:has(h1)', body) ? hero : make('h1', title), body];
  // Outside Starlight's layout, or without its class for an author's text.
  const inner = selectAll('[data-pagefind-body] [data-pagefind-body]', tree);
  const marked = selectAll('[data-pagefind-body]', tree).filter((each) => !inner.includes(each));
  return marked[0] ? marked : (tree.children as ElementContent[]);
}
