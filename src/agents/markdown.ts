import type { Element, ElementContent, Root } from 'hast';
import { matches, select, selectAll } from 'hast-util-select';
import { toString } from 'hast-util-to-string';
import rehypeParse from 'rehype-parse';
import rehypeRemark from 'rehype-remark';
import remarkGfm from 'remark-gfm';
import remarkStringify from 'remark-stringify';
import { unified } from 'unified';

/** What is there for the eye, the mouse or the screen reader alone. */
const NOT_CONTENT =
  'script, style, template, svg, button, gatehouse-page-menu, .sl-anchor-link, .sr-only, .sl-banner, [data-footnote-backref], footer:has(.pagination-links), footer:has(.meta)';

/** Stands in for `&` in addresses, which would be written as `\&`. An agent copies an address as it sees it. */
const AMPERSAND = '\u{10FFFD}';

/** Starlight's components, in the plain elements that mean the same. */
const RULES: [selector: string, rewrite: (element: Element) => ElementContent[]][] = [
  [NOT_CONTENT, () => []],
  ['.expressive-code figure', codeBlock],
  ['starlight-tabs', tabs],
  ['.starlight-aside', (aside) => [make('blockquote', aside.children)]],
  ['.starlight-aside__title, summary', (title) => [label(toString(title))]],
  ['pre[data-language]', (pre) => [code(toString(pre), pre)]],
];

const processor = unified()
  .use(rehypeParse, { fragment: true })
  .use(rehypeRemark)
  .use(remarkGfm, { tablePipeAlign: false })
  .use(remarkStringify, { bullet: '-', resourceLink: true });

/** `url` is the page's own, which every link and image is made whole against. */
export function toMarkdown(html: string, url: string): string {
  const tree = processor.parse(html) as Root;
  // Reversed, so that the first rule for an element is the one that is kept.
  const rules = new Map(
    RULES.toReversed().flatMap(([selector, rule]) =>
      selectAll(selector, tree).map((element) => [element, rule] as const),
    ),
  );
  const rewrite = (node: ElementContent): ElementContent[] => {
    if (node.type !== 'element') return node.type === 'comment' ? [] : [node];
    const children = rules.get(node)?.(node);
    if (children)
      return children.map((child) =>
        child.type === 'element' && child.tagName !== 'pre' ? inside(child) : child,
      );
    return [inside(node)];
  };
  const inside = (element: Element): Element => {
    for (const name of ['href', 'src', 'poster']) {
      const address = element.properties[name];
      if (typeof address === 'string')
        element.properties[name] = (URL.parse(address, url)?.href ?? address).replaceAll('&', AMPERSAND);
    }
    return { ...element, children: element.children.flatMap(rewrite) };
  };
  tree.children = (tree.children as ElementContent[]).flatMap(rewrite);
  return processor.stringify(processor.runSync(tree)).replaceAll(AMPERSAND, '&');
}

function codeBlock(figure: Element): ElementContent[] {
  const title = toString(select('figcaption .title', figure) ?? make('span', []));
  const lines = selectAll('.ec-line .code', figure).map((line) => toString(line).replace(/\n$/, ''));
  return [...(title ? [label(title)] : []), code(lines.join('\n'), select('pre', figure))];
}

/** Each panel after its tab's label. Tabs inside a panel are left for their own turn. */
function tabs(element: Element): ElementContent[] {
  const labels = selectAll('[role=tab]', select('[role=tablist]', element)).map((tab) => toString(tab));
  const panels = element.children.filter(
    (child) => child.type === 'element' && matches('[role=tabpanel]', child),
  );
  return panels.flatMap((panel, number) => [label(labels[number] ?? ''), panel]);
}

function code(text: string, pre: Element | undefined): Element {
  const language = pre?.properties['dataLanguage'];
  const className = typeof language === 'string' && language !== 'plaintext' ? [`language-${language}`] : [];
  return make('pre', [{ ...make('code', [{ type: 'text', value: text }]), properties: { className } }]);
}

function label(text: string): Element {
  return make('p', [make('strong', [{ type: 'text', value: text.trim() }])]);
}

function make(tagName: string, children: ElementContent[]): Element {
  return { type: 'element', tagName, properties: {}, children };
}
