// Starlight's components and other markup, in the plain elements that mean the same.
import type { Element, ElementContent } from 'hast';
import { select, selectAll } from 'hast-util-select';
import { TEX } from '../../internals/astro/tex-sources.ts';
import { onOneLine } from './cells.ts';
import { codeBlock, diagram } from './code.ts';
import { fence, label, make, nodes, textOf, verbatim } from './nodes.ts';

/** `inside` rewrites an element's children. */
export type Rule = (
  element: Element,
  inside: (element: Element | undefined) => ElementContent[],
) => ElementContent[];

/** What is there for the mouse or the screen reader alone. */
const NOT_CONTENT = [
  'script, style, template, button, :is(p, span)[hidden], label:has(select), gatehouse-page-menu, .sl-anchor-link, .sl-banner',
  'starlight-file-tree .sr-only, #footnote-label, [data-footnote-backref]',
  'footer:has(.pagination-links), footer:has(.meta)',
].join();

/** An element gets the first rule that selects it. */
export const RULES: [selector: string, rule: Rule][] = [
  ['p > button', (button, inside) => inside(button)],
  [NOT_CONTENT, () => []],
  [`[${TEX}], .katex-display, .katex, math:has(annotation)`, formula],
  [
    'mjx-container, math',
    ({ properties }) => nodes(String(properties['ariaLabel'] ?? properties['alttext'] ?? '(a formula)')),
  ],
  ['svg, [role=img][aria-label]', picture],
  [
    'iframe[src]:not([title])',
    (frame) => [{ ...frame, properties: { ...frame.properties, title: 'An embedded page' } }],
  ],
  [
    ':is(td, th) input[type=checkbox]',
    ({ properties }) => nodes(verbatim(properties['checked'] ? '[x]' : '[ ]')),
  ],
  ['.mermaid:not(:has(svg))', diagram],
  ['.expressive-code figure', codeBlock],
  ['pre[data-language]', (pre) => [fence(textOf(pre), pre.properties['dataLanguage'])]],
  ['starlight-tabs', tabs],
  ['.starlight-aside', aside],
  ['.sl-link-card', linkCard],
  ['.sl-badge', (badge, inside) => nodes(' (', ...inside(badge), ')')],
  ['p > .sl-link-button', (link, inside) => nodes(' ', { ...link, children: inside(link) }, ' ')],
  ['.sl-link-button', (link, inside) => [make('p', { ...link, children: inside(link) })]],
  ['starlight-file-tree :is(details, summary)', (element, inside) => inside(element)],
  ['starlight-file-tree .comment', (comment, inside) => nodes(' – ', ...inside(comment))],
  ['details', (details, inside) => [make('div', ...inside(details)), make('hr')]],
  [
    'table:has(> caption)',
    (table, inside) => [label(...inside(select('caption', table))), { ...table, children: inside(table) }],
  ],
  ['caption', () => []],
  ['.card > .title, summary', (title, inside) => [label(...onOneLine(inside(title), ' '))]],
  ['sup:not(:has([data-footnote-ref]))', (sup, inside) => marked('^', inside(sup))],
  ['sub', (sub, inside) => marked('_', inside(sub))],
  ['td, th', (cell, inside) => [{ ...cell, children: onOneLine(inside(cell)) }]],
];

function formula(element: Element): ElementContent[] {
  const tex = String(element.properties['dataGatehouseTex'] ?? textOf(select('annotation', element)));
  const isDisplay = element.tagName === 'div' || select('.katex-display, [display=block]', element);
  const signs = isDisplay ? '$$' : '$';
  // On one line, so that it holds inside a list, a quote or a cell.
  const text = verbatim(
    signs +
      tex
        .replace(/(?<!\\)%.*/g, '')
        .replace(/\s+/g, ' ')
        .trim() +
      signs,
  );
  return isDisplay ? [make('p', text)] : nodes(text);
}

function picture(svg: Element): ElementContent[] {
  const { ariaHidden, ariaLabel } = svg.properties;
  const name = String(
    ariaLabel ??
      selectAll(select(':scope > title', svg) ? ':scope > title' : 'text', svg)
        .map(textOf)
        .join(', '),
  );
  return ariaHidden === 'true' || !name ? [] : nodes(name);
}

/** Each panel after its tab's label, and a rule to show where the last one ends. */
function tabs(...[element, inside]: Parameters<Rule>): ElementContent[] {
  const labels = selectAll('[role=tab]', select('[role=tablist]', element)).map((tab) => textOf(tab).trim());
  const panels = selectAll(':scope > [role=tabpanel]', element);
  return [
    ...panels.flatMap((panel, number) => [label(labels[number] ?? ''), make('div', ...inside(panel))]),
    make('hr'),
  ];
}

function aside(...[element, inside]: Parameters<Rule>): ElementContent[] {
  const kind = /starlight-aside--(\w+)/.exec(String(element.properties['className']))?.[1] ?? 'note';
  const [title, name] = [
    select('.starlight-aside__title', element),
    kind.replace(/^./, (first) => first.toUpperCase()),
  ];
  const isPlain = ['', name].includes(textOf(title).trim());
  const rest = { ...element, children: element.children.filter((child) => child !== title) };
  return [make('blockquote', isPlain ? label(name) : label(`${name}: `, ...inside(title)), ...inside(rest))];
}

function linkCard(...[card, inside]: Parameters<Rule>): ElementContent[] {
  const [link, description] = [select('a', card), inside(select('.description', card))];
  return [
    make('p', ...(link ? inside(make('span', link)) : []), ...(description[0] ? [': ', ...description] : [])),
  ];
}

function marked(sign: string, content: ElementContent[]): ElementContent[] {
  const isOneTerm = /^[\p{L}\p{N}]+$/u.test(textOf(make('span', ...content)));
  return isOneTerm && sign === '^'
    ? nodes(verbatim(sign), ...content, verbatim(''))
    : nodes(verbatim(`${sign}(`), ...content, ')');
}
