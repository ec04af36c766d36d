import type { APIContext, MiddlewareNext } from 'astro';
import { renderPage } from '../cache/page-cache.ts';
import { withFieldsChecked } from '../fields/check.ts';
import { onRequest as gate } from '../middleware.ts';

const leftToPages = new WeakSet<APIContext>();

/** The last middleware. The page cache sits here so that the site's own middleware runs on every request. */
export function onRequest(context: APIContext, next: MiddlewareNext): Promise<Response> {
  return leftToPages.has(context) ? gate(context, next) : renderBehindTheGate(context, next);
}

export function renderBehindTheGate(context: APIContext, next: MiddlewareNext): Promise<Response> {
  return gate(context, () => withFieldsChecked(context, renderPage(context, next)));
}

/** For a `src/fetch.ts` that calls `middleware()` and `pages()` apart. */
export function leaveRenderToPages(context: APIContext): void {
  leftToPages.add(context);
}
