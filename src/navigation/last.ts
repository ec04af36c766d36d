import type { APIContext } from 'astro';
import { site } from '../site/site.ts';
import { visitOf } from '../request/visit.ts';
import { noticeOf } from '../notices/notices.ts';
import { navigationOf, pruneNavigation } from './prune.ts';

/** Starlight route middleware that runs after other plugins', which may have added links of their own. */
export async function onRequest(context: APIContext, next: () => Promise<void>): Promise<void> {
  await next();
  const visit = visitOf(context);
  if (!navigationOf(visit).takeWhole && !noticeOf(visit))
    return site.hasOtherRouteMiddleware ? pruneNavigation(context, true) : undefined;
  navigationOf(visit).takeLast?.(context);
  // A notice shows no navigation. Without it, the snapshot's work stays linear in the number of pages.
  Object.assign(context.locals.starlightRoute, {
    sidebar: [],
    pagination: { prev: undefined, next: undefined },
  });
}
