import type { StarlightRouteData } from '@astrojs/starlight/route-data';
import type { Audience } from '../access/audience.ts';
import { perVisit, type Visit } from '../request/visit.ts';

export type Entries = StarlightRouteData['sidebar'];

/** A render's sidebar. If only Starlight's own list looks at it, the rest of the page does not depend on it. */
export interface WatchedSidebar {
  route: StarlightRouteData;
  entries: Entries;
  /** The address of the current link before any pruning, or `''`. */
  current: string;
  /** The audiences that pruning asked about. */
  asked: Set<Audience>;
  looks: number;
}

export const sidebarLooksOf = perVisit('sidebar-looks', (): { watched?: WatchedSidebar } => ({}));

/** From here on, each read or write of `route.sidebar` is counted. */
export function watchSidebar(visit: Visit, route: StarlightRouteData, current: string): WatchedSidebar {
  const watched = { route, entries: route.sidebar, current, asked: new Set<Audience>(), looks: 0 };
  Object.defineProperty(route, 'sidebar', {
    get: () => (watched.looks++, watched.entries),
    set: (entries: Entries) => (watched.looks++, (watched.entries = entries)),
  });
  return (sidebarLooksOf(visit).watched = watched);
}
