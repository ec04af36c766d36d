import { defineRouteMiddleware, type StarlightRouteData } from '@astrojs/starlight/route-data';

/** The sidebar is made from the folders, so a new one just shows up: `team-guides` as "Team guides". These need more. */
const LABELS: Record<string, string> = { hr: 'Human resources' };

export const onRequest = defineRouteMiddleware(({ locals }) => relabel(locals.starlightRoute.sidebar));

function relabel(entries: StarlightRouteData['sidebar']): void {
  for (const entry of entries) {
    if (entry.type !== 'group') continue;
    entry.label =
      LABELS[entry.label] ?? entry.label.replaceAll('-', ' ').replace(/^./u, (first) => first.toUpperCase());
    relabel(entry.entries);
  }
}
