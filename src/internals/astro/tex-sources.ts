// MathJax draws a formula and keeps none of its TeX. So a plugin ahead of it, in the processor's own list, notes that.
import type { AstroConfig } from 'astro';
import type { Element, ElementContent } from 'hast';

export const TEX = 'data-gatehouse-tex';

export function keepTexSources({ markdown }: AstroConfig): void {
  const { rehypePlugins } = markdown.processor.options as { rehypePlugins?: unknown[] };
  const isMathJax = (plugin: unknown): boolean =>
    [plugin].flat().some((each) => typeof each === 'function' && /mathjax|^$/i.test(each.name));
  if (rehypePlugins?.some(isMathJax)) rehypePlugins.unshift(() => noteIn);
}

function noteIn(parent: Partial<Pick<Element, 'children'>>): void {
  parent.children &&= parent.children.map((node): ElementContent => {
    const isBlock = (node as Element).tagName === 'pre';
    const code = (isBlock ? (node as Element).children[0] : node) as Element | undefined;
    if (!/\blanguage-math\b/.test(String(code?.properties?.['className'])))
      return (noteIn(node as Element), node);
    const tex = code?.children.map((child) => (child.type === 'text' ? child.value : '')).join('');
    return {
      type: 'element',
      tagName: isBlock ? 'div' : 'span',
      properties: { [TEX]: tex },
      children: [node],
    };
  });
}
