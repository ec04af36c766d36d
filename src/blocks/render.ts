import type { StarlightRouteData } from '@astrojs/starlight/route-data';
import type { APIContext, MiddlewareNext } from 'astro';
import { isEndpoint } from '../internals/astro/state.ts';
import { visitOf } from '../request/visit.ts';
import { built } from '../site/built.ts';
import { BLOG_SIGN } from '../other-plugins/blog.ts';
import { audiencesOfLink } from '../request/resource.ts';
import { catalog } from '../site/catalog.ts';
import { regionsIn, withoutRegions } from './regions.ts';
import { blocksOf } from './state.ts';
import { headingsIn, withoutTraces } from './traces.ts';

export interface Rendered {
  response: Response;
  /** The whole body, which `response` no longer holds. */
  body: Buffer<ArrayBuffer> | null;
}

type TocItems = NonNullable<StarlightRouteData['toc']>['items'];

/**
 * Renders a docs page with no trace of the blocks that are hidden from this reader. The table of contents is
 * written before any block has its say, so a page that hid one is rendered again with the headings that remained.
 */
export async function renderWithoutHiddenBlocks(
  context: APIContext,
  name: string,
  render: () => Promise<Rendered>,
): Promise<Rendered> {
  const visit = visitOf(context);
  const blocks = blocksOf(visit);
  // A form's page must run only once, so it goes without its headings. The snapshot has no use for them.
  const onlyOnce = blocks.leavesMarks || !['GET', 'HEAD'].includes(visit.method);
  if (onlyOnce && (built().pagesWithBlocks?.has(name) ?? true)) blocks.shownHeadingIds = new Set();

  const localsBefore = new Set(Reflect.ownKeys(context.locals));
  const first = await withoutHiddenEntries(context, cleaned(context, await render()));
  if (blocks.hidden.length === 0 || !first.body || onlyOnce) return first;
  blocks.shownHeadingIds = new Set(headingsIn(first.body.toString()).keys());
  // Components count and mark things in `locals`, and must find it as the first render did.
  for (const key of Reflect.ownKeys(context.locals))
    if (!localsBefore.has(key)) Reflect.deleteProperty(context.locals, key);
  return withoutHiddenEntries(context, cleaned(context, await render()));
}

/** Takes out what a blog shows of the posts that this reader may not open. */
async function withoutHiddenEntries(context: APIContext, { response, body }: Rendered): Promise<Rendered> {
  if (!body?.includes(BLOG_SIGN)) return { response, body };
  const [visit, pages, html] = [visitOf(context), await catalog(), body.toString()];
  const isHidden = (href: string): boolean =>
    href.startsWith('/') && !visit.may(audiencesOfLink(pages, href.replace(/[?#].*/, '')));
  const hidden = regionsIn(html).filter(
    ({ kind, links }) => (kind === 'entry' || kind === 'neighbour') && links.some(isHidden),
  );
  return { response, body: Buffer.from(withoutRegions(html, hidden)) };
}

/** One of the site's own pages, or an island. It cannot stream, since a block may yet be hidden after its head has gone. */
export async function renderOwnPage(context: APIContext, next: MiddlewareNext): Promise<Rendered> {
  const response = await next();
  const isHtml =
    response.headers.get('content-type')?.startsWith('text/html') &&
    !response.headers.has('content-encoding');
  if (!response.body || !isHtml || !built().hasBlocks || isEndpoint(context)) return { response, body: null };
  return cleaned(context, { response, body: Buffer.from(await response.arrayBuffer()) });
}

/** Leaves in Starlight's route data only the headings that an earlier render showed. */
export function dropHiddenHeadings(context: APIContext): void {
  const ids = blocksOf(visitOf(context)).shownHeadingIds;
  if (!ids) return;
  const keep = (items: TocItems): TocItems =>
    items.flatMap((item) => {
      const children = keep(item.children);
      return item.slug === '_top' || ids.has(item.slug) ? [{ ...item, children }] : children;
    });
  const route = context.locals.starlightRoute;
  route.headings = route.headings.filter(({ slug }) => ids.has(slug));
  if (route.toc) route.toc.items = keep(route.toc.items);
}

function cleaned(context: APIContext, { response, body }: Rendered): Rendered {
  const { hidden, hiddenHeadings } = blocksOf(visitOf(context));
  return {
    response,
    body: body && hidden.length > 0 ? Buffer.from(withoutTraces(body.toString(), hiddenHeadings)) : body,
  };
}
