import type { MiddlewareNext } from 'astro';
import type { Rendered } from '../blocks/render.ts';
import { SLOW_PATHS } from '../config/slow-paths.ts';
import { textOf, toPiece } from '../delivery/gzip-pieces.ts';
import { SIDEBAR_LEAD, SIDEBAR_LOOKS } from '../internals/starlight/parts.ts';
import { perVisit, type Visit } from '../request/visit.ts';
import { site } from '../site/site.ts';
import { looksOf } from './looks.ts';
import { sidebarLooksOf } from './sidebar-looks.ts';
import type { KeptSidebar, SidebarLink } from './sidebar-store.ts';

/** Stands where the sidebar's list goes. */
export const SIDEBAR_GAP = '<!--gatehouse:sidebar-->';

interface Left {
  sidebar: KeptSidebar;
  link: SidebarLink;
}

/** While it `isAllowed`, the sidebar leaves a gap in the page, and says here what it has `left` out. */
export const gapOf = perVisit('sidebar-gap', (): { isAllowed?: boolean; left?: Left | undefined } => ({}));

export async function renderWithGap(visit: Visit, next: MiddlewareNext): Promise<Rendered> {
  const gap = Object.assign(gapOf(visit), { isAllowed: site.hasStockSidebar, left: undefined });
  try {
    const response = await next();
    const body = response.body && Buffer.from(await response.arrayBuffer());
    const { watched } = sidebarLooksOf(visit);
    const isCutOut = body && placesIn(visit, body) && 'locale' in (gapOf(visit).left?.link ?? {});
    // Whatever else has looked at the sidebar may have put any of it into the page.
    if (watched && watched.looks > (isCutOut ? SIDEBAR_LOOKS : 0))
      for (const audience of watched.asked) looksOf(visit).questions.add(audience);
    return { response, body };
  } finally {
    gap.isAllowed = false;
  }
}

export function withGapFilled(visit: Visit, body: Buffer<ArrayBuffer>): Buffer<ArrayBuffer> {
  const { left } = gapOf(visit);
  const at = left ? body.indexOf(SIDEBAR_GAP) : -1;
  if (!left || at < 0) return body;
  const list = textOf(left.sidebar.list.piecesFor(left.link.current));
  return Buffer.concat([body.subarray(0, at), list, body.subarray(at + SIDEBAR_GAP.length)]);
}

/** The page on either side of all that is the sidebar's, or the whole page if that cannot be cut out. */
export function cutAtSidebar(visit: Visit, body: Buffer<ArrayBuffer>): { parts: Buffer[]; left?: Left } {
  const { left } = gapOf(visit);
  const places = placesIn(visit, body);
  if (!left || !places) return { parts: [withGapFilled(visit, body)] };
  left.sidebar.lead ??= toPiece(body.subarray(places.lead, places.gap));
  return { parts: [body.subarray(0, places.lead), body.subarray(places.gap + SIDEBAR_GAP.length)], left };
}

function placesIn(visit: Visit, body: Buffer): { lead: number; gap: number } | undefined {
  const gap = gapOf(visit).left ? body.indexOf(SIDEBAR_GAP) : -1;
  const lead = gap < 0 ? -1 : body.lastIndexOf(SIDEBAR_LEAD, gap);
  return lead < 0 ? undefined : { lead, gap };
}

/** For the build, of a page that it has rendered for a real reader. */
export function slowPathOf(visit: Visit): string | undefined {
  if (!site.hasStockSidebar) return SLOW_PATHS.override;
  return (sidebarLooksOf(visit).watched?.looks ?? 0) > SIDEBAR_LOOKS ? SLOW_PATHS.sidebar : undefined;
}
