import type { APIContext, MiddlewareNext } from 'astro';
import { headingsIn, withoutTraces } from './traces.ts';
import { built } from '../site/built.ts';
import { site } from '../site/site.ts';
import { visitOf, type Visit } from '../request/visit.ts';
import { isEndpoint } from '../internals/astro-state.ts';

/** Stands where the sidebar's bytes go. On their way through Astro they would be decoded and encoded again. */
export const SIDEBAR_GAP = '<!--gatehouse:sidebar-->';

export interface Rendered {
  response: Response;
  /** The whole body, which `response` no longer holds. */
  body: Buffer<ArrayBuffer> | null;
}

/**
 * Renders a docs page with no trace of the blocks that are hidden from this reader. The table of contents is
 * written before any block has its say, so a page that hid one is rendered again with the headings that remained.
 */
export async function renderWithoutHiddenBlocks(
  context: APIContext,
  name: string,
  next: MiddlewareNext,
): Promise<Rendered> {
  const visit = visitOf(context);
  // A form's page must run only once, so it goes without its headings. The snapshot has no use for them.
  const onlyOnce = visit.snapshot !== undefined || !['GET', 'HEAD'].includes(visit.method);
  if (onlyOnce && (built().pagesWithBlocks?.has(name) ?? true)) visit.headingIds = new Set();

  const localsBefore = new Set(Reflect.ownKeys(context.locals));
  let rendered = await buffer(visit, next);
  if (!visit.hidBlock || !rendered.body) return rendered;
  if (!onlyOnce) {
    visit.headingIds = new Set(
      headingsIn(withoutTraces(rendered.body.toString(), visit.hiddenHeadings)).keys(),
    );
    // Components count and mark things in `locals`, and must find it as the first render did.
    for (const key of Reflect.ownKeys(context.locals))
      if (!localsBefore.has(key)) Reflect.deleteProperty(context.locals, key);
    rendered = await buffer(visit, next);
  }
  return cleaned(rendered, visit);
}

/** One of the site's own pages, or an island. It cannot stream, since a block may yet be hidden after its head has gone. */
export async function renderOwnPage(context: APIContext, next: MiddlewareNext): Promise<Rendered> {
  const response = await next();
  const isHtml =
    response.headers.get('content-type')?.startsWith('text/html') &&
    !response.headers.has('content-encoding');
  if (!response.body || !isHtml || !built().hasBlocks || isEndpoint(context)) return { response, body: null };
  const rendered = { response, body: Buffer.from(await response.arrayBuffer()) };
  const visit = visitOf(context);
  return visit.hidBlock ? cleaned(rendered, visit) : rendered;
}

function cleaned({ response, body }: Rendered, visit: Visit): Rendered {
  return { response, body: body && Buffer.from(withoutTraces(body.toString(), visit.hiddenHeadings)) };
}

async function buffer(visit: Visit, next: MiddlewareNext): Promise<Rendered> {
  const sidebar: Uint8Array[] = [];
  visit.sidebar = site.hasStockSidebar ? sidebar : undefined;
  try {
    const response = await next();
    const body = response.body && Buffer.from(await response.arrayBuffer());
    const gap = body?.indexOf(SIDEBAR_GAP) ?? -1;
    if (!body || gap < 0) return { response, body };
    return {
      response,
      body: Buffer.concat([body.subarray(0, gap), ...sidebar, body.subarray(gap + SIDEBAR_GAP.length)]),
    };
  } finally {
    visit.sidebar = undefined;
  }
}
