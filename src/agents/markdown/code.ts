import type { Element, ElementContent } from 'hast';
import { matches, select, selectAll } from 'hast-util-select';
import { fence, label, make, textOf } from './nodes.ts';

/** One of Expressive Code's blocks. If it marks anything as removed or added, it becomes a diff. */
export function codeBlock(figure: Element): ElementContent[] {
  const title = textOf(select('figcaption .title', figure)).trim();
  const isDiff = select('.ec-line.ins, .ec-line.del, .ec-line ins, .ec-line del', figure);
  const lines = selectAll('.ec-line', figure).flatMap((line) => {
    const code = select('.code', line);
    const [before, after] = ['ins', 'del'].map((tag) => textWithout(tag, code).replace(/\n$/, ''));
    if (!isDiff) return [after];
    if (matches('.del', line)) return [`-${before}`];
    if (matches('.ins', line)) return [`+${after}`];
    return before === after ? [` ${after}`] : [`-${before}`, `+${after}`];
  });
  const language = isDiff ? 'diff' : select('pre', figure)?.properties['dataLanguage'];
  const notes = selectAll('.ec-line', figure).flatMap(({ properties }, n) => {
    const text = /--tmLabel: ?(['"])(.*?)(?<!\\)\1/.exec(String(properties['style']))?.[2];
    return text ? make('p', `Line ${n + 1}: ${text.replace(/\\(.)/g, '$1')}`) : [];
  });
  return [...(title ? [label(title)] : []), fence(lines.join('\n'), language), ...notes];
}

export function diagram(element: Element): ElementContent[] {
  const lines = textWithout('', element)
    .replace(/^\s*\n|\s+$/g, '')
    .split('\n');
  const indent = Math.min(...lines.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  return [fence(lines.map((line) => line.slice(indent)).join('\n'), 'mermaid')];
}

function textWithout(tag: string, node: ElementContent | undefined): string {
  if (node?.type !== 'element') return node?.type === 'text' ? node.value : '';
  if (node.tagName === 'br') return '<br>';
  return node.tagName === tag ? '' : node.children.map((child) => textWithout(tag, child)).join('');
}
