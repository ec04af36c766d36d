import type { APIContext } from 'astro';
import { isWithin } from '../access/audience.ts';
import { parseAccess } from '../access/declaration.ts';
import { toName } from '../access/rules.ts';
import { dropHiddenHeadings } from '../blocks/render.ts';
import { DOCS_ROUTE } from '../config/site.ts';
import { noticeOf } from '../notices/notices.ts';
import { dressAsNotice } from '../notices/route-data.ts';
import { routingOf } from '../request/resource.ts';
import { mistakeIn, visitOf, type Visit } from '../request/visit.ts';
import { catalog } from '../site/catalog.ts';
import { site } from '../site/site.ts';
import { labelGroups } from './group-labels.ts';
import { pointAgentsOn } from './markdown-link.ts';
import { navigationOf, pruneNavigation } from './prune.ts';

/** Starlight route middleware that runs ahead of nearly all other plugins', so that they never see what this reader may not. */
export async function onRequest(context: APIContext): Promise<void> {
  const visit = visitOf(context);
  if (site.groupLabels) labelGroups(context.locals.starlightRoute.sidebar, site.groupLabels);
  const { takeWhole } = navigationOf(visit);
  takeWhole?.(context);
  const notice = noticeOf(visit);
  if (notice) dressAsNotice(context.locals, notice);
  else if (context.routePattern === DOCS_ROUTE || context.routePattern === '/404')
    await checkDocsPage(context, visit);
  else checkOwnPage(context, visit);
  dropHiddenHeadings(context);
  if (!notice) await pointAgentsOn(context);
  if (!takeWhole) await pruneNavigation(context);
}

/** After an error Astro renders once more with no middleware at all. */
async function checkDocsPage({ locals }: APIContext, visit: Visit): Promise<void> {
  const page = (await catalog()).pages.get(toName(locals.starlightRoute.id.replace(/\/index$/, '')));
  if (page && !visit.may([page.audience]))
    throw new Error('Gatehouse stopped a page that did not come through its gate.');
}

/** The gate decides before a `<StarlightPage>` renders, so the `access` in its frontmatter comes too late. */
function checkOwnPage({ locals, routePattern }: APIContext, visit: Visit): void {
  const { access } = locals.starlightRoute.entry.data as { access?: unknown };
  const granted = routingOf(visit).passed?.resource.audiences ?? [];
  if (access === undefined || granted.every((audience) => isWithin(audience, parseAccess(access)))) return;
  throw mistakeIn(
    visit,
    `\`access\` protects nothing on a page of your own. Give ${routePattern} a rule in gatehouse({ access }).`,
  );
}
