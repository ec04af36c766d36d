export interface Link {
  type: 'link';
  href: string;
  label: string;
  isCurrent: boolean;
}

export type Entry<L extends Link> = L | { type: 'group'; entries: Entry<L>[] };

/**
 * The sidebar without the links that a reader may not follow, and without the groups that this empties.
 * A group also goes when no link that is left `holds` it, given all that it had. One that `mustStay` is kept even when empty.
 */
export function pruneSidebar<L extends Link, E extends Entry<L>>(
  entries: E[],
  mayFollow: (link: L) => boolean,
  holds: (link: L, group: L[]) => boolean = () => true,
  mustStay: (group: E) => boolean = () => false,
): E[] {
  return entries.flatMap((entry): E[] => {
    if (entry.type === 'link') return mayFollow(entry as Entry<L> as L) ? [entry] : [];
    const kept = pruneSidebar(entry.entries as E[], mayFollow, holds, mustStay);
    const [before, after] = [flattenSidebar(entry.entries), flattenSidebar<L>(kept)];
    const isEmptied = after.length < before.length && !after.some((link) => holds(link, before));
    const left = isEmptied
      ? kept.filter((inner) => inner.type === 'group' && flattenSidebar<L>([inner]).length === 0)
      : kept;
    return left.length > 0 || mustStay(entry) ? [{ ...entry, entries: left }] : [];
  });
}

export function flattenSidebar<L extends Link>(entries: Entry<L>[]): L[] {
  return entries.flatMap((entry) => (entry.type === 'link' ? [entry] : flattenSidebar(entry.entries)));
}

/** The previous (-1) or next (1) link, stepping over pages that the reader may not open. */
export function pruneNeighbour<L extends Link>(
  shown: L | undefined,
  step: -1 | 1,
  links: readonly L[],
  mayFollow: (link: L) => boolean,
): L | undefined {
  if (!shown) return undefined;
  const current = links.findIndex((link) => link.isCurrent);
  const onward = current < 0 ? [] : step > 0 ? links.slice(current + 1) : links.slice(0, current).reverse();
  if (!mayFollow(shown)) return onward.find(mayFollow);
  // Frontmatter that sets only the address keeps the neighbour's label.
  const borrowsHiddenLabel = onward[0] && !mayFollow(onward[0]) && shown.label === onward[0].label;
  if (!borrowsHiddenLabel || onward[0]?.href === shown.href) return shown;
  const target = links.find((link) => link.href === shown.href && mayFollow(link));
  return { ...shown, label: target?.label ?? shown.href };
}
