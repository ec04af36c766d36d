import type { APIContext, MiddlewareNext } from 'astro';
import { localeOf } from '../access/locales.ts';
import type { Page } from '../access/pages.ts';
import { failOnlyWhereShown } from '../internals/astro/state.ts';
import { built } from '../site/built.ts';
import { SingleFlight } from '../site/single-flight.ts';
import { site } from '../site/site.ts';
import { routingOf } from '../request/resource.ts';
import { buildOf, visitOf, type Visit } from '../request/visit.ts';

import { compressedBody } from '../delivery/compression.ts';
import { inTurn, isOverloaded } from './render-slots.ts';
import { CACHE_STATUS, cacheBytes, hasRoom } from './store.ts';
import { findPage, keepPage, keyOf, type CachedPage } from './page-store.ts';
import { renderOwnPage, renderWithoutHiddenBlocks, type Rendered } from '../blocks/render.ts';
import { looksOf, watchRender } from './looks.ts';
import { cutAtSidebar, renderWithGap, withGapFilled } from './sidebar-gap.ts';

const renders = new SingleFlight<Response>();
/** Their last render looked at the reader, so waiting for someone else's is pointless. */
const personalPages = new WeakSet<Page>();

/** Renders a docs page once for all the readers who would see the same thing. The gate has already decided. */
export async function renderPage(context: APIContext, next: MiddlewareNext): Promise<Response> {
  const visit = visitOf(context);
  const resource = routingOf(visit).passed?.resource;
  if (built().hasBlocks) failOnlyWhereShown(context);
  const renderAs = (name: string): Promise<Rendered> =>
    inTurn(async () => renderWithoutHiddenBlocks(context, name, () => renderWithGap(visit, next)));
  const toResponse = ({ response, body }: Rendered, status?: string): Response => {
    if (!body) return response;
    const copy = new Response(withGapFilled(visit, body), response);
    copy.headers.delete('content-length');
    if (status) copy.headers.set(CACHE_STATUS, `Gatehouse; ${status}`);
    return copy;
  };
  if (resource?.kind === 'error-page') return isOverloaded() ? busy() : toResponse(await renderAs('404'));
  if (routingOf(visit).isAtNotice)
    return isOverloaded() ? busy() : toResponse(await inTurn(() => renderOwnPage(context, next)));
  if (resource?.kind !== 'page') return toResponse(await renderOwnPage(context, next));
  const { page } = resource;
  if (!mayShare(visit, page))
    return isOverloaded() ? busy() : toResponse(await renderAs(page.name), 'fwd=bypass');
  const looks = looksOf(visit);

  const address = context.url.origin + context.url.pathname;
  const isPlain = visit.url.href === address;

  const send = ({ pieces, headers }: CachedPage, status: string): Response =>
    new Response(compressedBody(pieces), { headers: [...headers, [CACHE_STATUS, `Gatehouse; ${status}`]] });

  const render = async (): Promise<Response> => {
    const stopWatching = watchRender(context, visit);
    const rendered = await renderAs(page.name).finally(stopWatching);
    const isShareable = suitsOthers(visit, rendered);
    if (isShareable) personalPages.delete(page);
    else personalPages.add(page);
    if (!isShareable) return toResponse(rendered, 'fwd=miss; detail=personal');
    if (!rendered.body || (looks.sawWholeAddress && !isPlain) || !hasRoom())
      return toResponse(rendered, 'fwd=miss');
    const headers = [...rendered.response.headers].filter(([name]) => name !== 'content-length');
    const facts = { headers, showsAddress: looks.sawWholeAddress };
    return send(
      keepPage(
        { address, page, reader: visit.user },
        looks.questions,
        facts,
        cutAtSidebar(visit, rendered.body),
      ),
      'fwd=miss; stored',
    );
  };

  for (;;) {
    const entry = findPage(address, page, visit.user);
    if (entry && (isPlain || !entry.showsAddress)) return send(entry, 'hit');
    if (isOverloaded()) return busy();
    if (entry || personalPages.has(page)) return render();
    const key = keyOf(address, page, visit.user);
    const running = renders.running(key);
    if (!running) return renders.run(key, render);
    // Its response is not ours to take: what it learns may show that we see something else.
    if (!(await running.catch(() => false))) return render();
  }
}

function busy(): Response {
  return new Response('The site is busy. Try again in a moment.\n', {
    status: 503,
    headers: { 'retry-after': '5' },
  });
}

function mayShare(visit: Visit, page: Page): boolean {
  if (site.dev || buildOf(visit).isAtBuild || looksOf(visit).sawReader || !page.source.cacheable)
    return false;
  // Astro has its own answer for a page outside every language's folder, and gives it after we have run.
  if (!site.locales.all.includes(localeOf(page.name, site.locales))) return false;
  return cacheBytes() > 0 && (visit.method === 'GET' || visit.method === 'HEAD');
}

function suitsOthers(visit: Visit, { response: { status, headers } }: Rendered): boolean {
  if (looksOf(visit).sawReader || status !== 200 || headers.has('set-cookie') || headers.has('vary'))
    return false;
  return (
    !headers.has('content-encoding') && !/no-store|no-cache|private/i.test(headers.get('cache-control') ?? '')
  );
}
