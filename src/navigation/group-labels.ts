import type { StarlightRouteData } from '@astrojs/starlight/route-data';

/** The same for every reader and every page, so unlike route middleware that does this, it costs the page cache nothing. */
export function labelGroups(entries: StarlightRouteData['sidebar'], labels: Record<string, string>): void {
  for (const entry of entries) {
    if (entry.type !== 'group') continue;
    if (Object.hasOwn(labels, entry.label)) entry.label = labels[entry.label] ?? '';
    else if (!/[\p{Lu}\s]/u.test(entry.label) && !Object.values(labels).includes(entry.label))
      entry.label = entry.label.replaceAll('-', ' ').replace(/^./u, (first) => first.toUpperCase());
    labelGroups(entry.entries, labels);
  }
}
