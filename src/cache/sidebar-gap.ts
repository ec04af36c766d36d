import type { MiddlewareNext } from 'astro';
import type { Rendered } from '../blocks/render.ts';
import { perVisit, type Visit } from '../request/visit.ts';
import { site } from '../site/site.ts';

/** Stands where the sidebar's bytes go. On their way through Astro they would be decoded and encoded again. */
export const SIDEBAR_GAP = '<!--gatehouse:sidebar-->';

/** When `pieces` is set, the sidebar leaves its bytes there and a gap in the page. */
export const sidebarOf = perVisit('sidebar', (): { pieces?: Uint8Array[] | undefined } => ({}));

export async function renderWhole(visit: Visit, next: MiddlewareNext): Promise<Rendered> {
  const pieces: Uint8Array[] = [];
  sidebarOf(visit).pieces = site.hasStockSidebar ? pieces : undefined;
  try {
    const response = await next();
    const body = response.body && Buffer.from(await response.arrayBuffer());
    const gap = body?.indexOf(SIDEBAR_GAP) ?? -1;
    if (!body || gap < 0) return { response, body };
    return {
      response,
      body: Buffer.concat([body.subarray(0, gap), ...pieces, body.subarray(gap + SIDEBAR_GAP.length)]),
    };
  } finally {
    sidebarOf(visit).pieces = undefined;
  }
}
