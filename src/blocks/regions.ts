// A part of a page that stands for another page, and so is for that page's readers alone.
import { DomUtils, parseDocument } from 'htmlparser2';
import { BLOG_ENTRY, BLOG_NEIGHBOURS } from '../other-plugins/blog.ts';

type Element = ReturnType<typeof DomUtils.findAll>[number];

export interface Region {
  /** An `entry` is content, and `data` is for machines and may name many pages. The others are navigation. */
  kind: 'entry' | 'data' | 'neighbour' | 'sidebar-link' | 'sidebar-group';
  start: number;
  end: number;
  links: string[];
}

/** In document order, so a group comes before what is in it. */
export function regionsIn(html: string): Region[] {
  const document = parseDocument(html, { withStartIndices: true, withEndIndices: true });
  return DomUtils.findAll(() => true, document.children).flatMap((element): Region[] => {
    const kind = kindOf(element);
    if (!kind) return [];
    const links =
      kind === 'data'
        ? [...DomUtils.textContent(element).matchAll(/"((?:https?:\/)?\/[^"]*)"/g)].map(([, url = '']) => url)
        : DomUtils.findAll(({ name }) => name === 'a', [element]).flatMap(
            ({ attribs }) => attribs['href'] ?? [],
          );
    const isOfAll = kind === 'data' || kind === 'sidebar-group';
    return [
      {
        kind,
        start: element.startIndex ?? 0,
        end: (element.endIndex ?? 0) + 1,
        links: isOfAll ? links : links.slice(0, 1),
      },
    ];
  });
}

/** `regions` is in document order. */
export function withoutRegions(html: string, regions: readonly Region[]): string {
  let from = 0;
  let kept = '';
  for (const { start, end } of regions) {
    if (start < from) continue;
    kept += html.slice(from, start);
    from = end;
  }
  return kept + html.slice(from);
}

function kindOf(element: Element): Region['kind'] | undefined {
  const { name, attribs, children } = element;
  if (hasClass(element, BLOG_ENTRY)) return 'entry';
  if (name === 'script' && attribs['type'] === 'application/ld+json') return 'data';
  if (
    hasClass(element, BLOG_NEIGHBOURS.card) &&
    isIn(element, (outer) => hasClass(outer, BLOG_NEIGHBOURS.inside))
  )
    return 'neighbour';
  if (name === 'a' && isIn(element, (outer) => hasClass(outer, 'pagination-links'))) return 'neighbour';
  if (name !== 'li' || !isIn(element, (outer) => outer.attribs['id'] === 'starlight__sidebar'))
    return undefined;
  return DomUtils.existsOne((inner) => inner.name === 'li', children) ? 'sidebar-group' : 'sidebar-link';
}

function hasClass({ attribs }: Element, name: string): boolean {
  return attribs['class']?.split(/\s+/).includes(name) ?? false;
}

function isIn({ parent }: Element, isIt: (outer: Element) => boolean): boolean {
  return !!parent && 'attribs' in parent && (isIt(parent) || isIn(parent, isIt));
}
