import type { StarlightRouteData } from '@astrojs/starlight/route-data';
import type { APIContext } from 'astro';
import { isWithin } from '../access/audience.ts';
import { parseAccess } from '../access/declaration.ts';
import { toName } from '../access/rules.ts';
import { DOCS_ROUTE } from '../config/site.ts';
import { catalog } from '../site/catalog.ts';
import { visitOf, type Visit } from '../request/visit.ts';
import { pruneNavigation } from './prune.ts';
import { dressAsNotice } from '../notices/route-data.ts';

type TocItems = NonNullable<StarlightRouteData['toc']>['items'];

/** Starlight route middleware that runs ahead of other plugins', so that they never see what this reader may not. */
export async function onRequest(context: APIContext): Promise<void> {
  const visit = visitOf(context);
  const route = context.locals.starlightRoute;
  visit.onRouteData?.(context);
  if (visit.notice) {
    dressAsNotice(context.locals, visit.notice);
  } else if (context.routePattern === DOCS_ROUTE || context.routePattern === '/404') {
    // After an error Astro renders once more with no middleware at all.
    const page = (await catalog()).pages.get(toName(route.id.replace(/\/index$/, '')));
    if (page && !visit.may([page.audience]))
      throw new Error('Gatehouse stopped a page that did not come through its gate.');
  } else {
    checkOwnPage(context, visit);
  }

  const ids = visit.headingIds;
  if (ids) {
    route.headings = route.headings.filter(({ slug }) => ids.has(slug));
    if (route.toc) route.toc.items = keepHeadings(route.toc.items, ids);
  }
  if (!visit.snapshot) await pruneNavigation(context);
}

/** The gate decides before a `<StarlightPage>` renders, so the `access` in its frontmatter comes too late. */
function checkOwnPage(context: APIContext, visit: Visit): void {
  const { access } = context.locals.starlightRoute.entry.data as { access?: unknown };
  const granted = visit.passed?.resource.audiences ?? [];
  if (access === undefined || granted.every((audience) => isWithin(audience, parseAccess(access)))) return;
  visit.mistake = `\`access\` protects nothing on a page of your own. Give ${context.routePattern} a rule in gatehouse({ access }).`;
  throw new Error(visit.mistake);
}

function keepHeadings(items: TocItems, ids: Set<string>): TocItems {
  return items.flatMap((item) => {
    const children = keepHeadings(item.children, ids);
    return item.slug === '_top' || ids.has(item.slug) ? [{ ...item, children }] : children;
  });
}
