import type { Element, ElementContent } from 'hast';
import { selectAll } from 'hast-util-select';
import { make, nodes, textOf, verbatim, withVerbatim } from './nodes.ts';

const BLOCKS =
  /^(p|div|section|article|blockquote|figure|figcaption|details|h[1-6]|ul|ol|li|dl|dt|dd|table|thead|tbody|tr|hr|br)$/;
const BREAK = Symbol('break');
type Part = ElementContent | typeof BREAK;

/** A row of Markdown is one line, so a cell's blocks are joined with `<br>`. */
export function onOneLine(children: ElementContent[], gap = verbatim('<br>')): ElementContent[] {
  const lines: ElementContent[][] = [[]];
  for (const part of children.flatMap((child) => partsOf(child)))
    if (part === BREAK) lines.push([]);
    else lines.at(-1)?.push(part);
  return lines
    .filter((line) => line.some((node) => node.type === 'element' || textOf(node).trim()))
    .flatMap((line, number) => (number > 0 ? nodes(gap, ...line) : line));
}

function partsOf(node: ElementContent, marker = ''): Part[] {
  if (node.type === 'text' && node.value !== withVerbatim(node.value))
    return nodes(withVerbatim(node.value, (text) => verbatim(text.replace(/\\?\|/g, '\\|'))));
  if (node.type !== 'element') return [node];
  const { tagName, children } = node;
  if (tagName === 'pre')
    return [
      ...textOf(node)
        .split('\n')
        .flatMap((line): Part[] => (line.trim() ? [BREAK, make('code', line)] : [])),
      BREAK,
    ];
  if (/^t[dh]$/.test(tagName)) return nodes(...onOneLine(children), '; ');
  if (!BLOCKS.test(tagName)) return [{ ...node, children: onOneLine(children) }];
  if (tagName === 'li') return [BREAK, ...nodes(verbatim(marker), ...onOneLine(children)), BREAK];
  let number = Number(node.properties['start'] ?? 1);
  const markerOf = (child: ElementContent): string =>
    tagName === 'ol' && (child as Element).tagName === 'li' ? `${number++}. ` : '- ';
  return [BREAK, ...children.flatMap((child) => partsOf(child, markerOf(child))), BREAK];
}

/** Markdown has no cell that spans, so it is said again in each place that it covers. */
export function repeatSpans(table: Element): void {
  const rows = selectAll(':scope > * > tr', table);
  const grid = rows.map((): Element[] => []);
  for (const [y, row] of rows.entries())
    for (const cell of selectAll(':scope > :is(td, th)', row)) {
      const { colSpan, rowSpan, ...properties } = cell.properties;
      let x = 0;
      while (grid[y]?.[x]) x++;
      for (const line of grid.slice(y, y + (Number(rowSpan) || 1)))
        for (let n = 0; n < Math.min(Number(colSpan) || 1, 100); n++) line[x + n] = { ...cell, properties };
    }
  for (const [y, row] of rows.entries())
    row.children = Array.from(grid[y] ?? [], (cell) => cell ?? make('td'));
}
