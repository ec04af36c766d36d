import type { APIContext } from 'astro';
import type { BaseApp } from 'astro/app';
import type { Audience } from '../../access/audience.ts';
import { flattenSidebar } from '../../access/navigation.ts';
import { blockMark } from '../../blocks/marks.ts';
import { blocksOf } from '../../blocks/state.ts';
import { looksOf } from '../../cache/looks.ts';
import { slowPathOf } from '../../cache/sidebar-gap.ts';
import { readsOf } from '../../entries/reads.ts';
import { brokenReliance } from '../../internals/broken.ts';
import { checkRouteData } from '../../internals/starlight/routes.ts';
import { navigationOf } from '../../navigation/prune.ts';
import { setNotice, type ShownNotice } from '../../notices/notices.ts';
import { routingOf } from '../../request/resource.ts';
import { buildOf, Visit } from '../../request/visit.ts';
import { withDeadline } from '../../site/deadline.ts';
import { site } from '../../site/site.ts';
import type { Place, SidebarEntry } from './snapshot.ts';

/** A page that waits on a service which is not there at build time must not hang the build. */
const RENDER_TIMEOUT_MS = 30_000;

/** `html` is present if it rendered, whatever the status. */
interface Answer {
  status: number;
  failure: string;
  html?: string;
  type?: string;
  location?: string | null;
}

export interface Attempt extends Answer {
  /** An author's, found on the way. */
  mistake: string | undefined;
  passedTheGate: boolean;
  slowPath: string | undefined;
  read: Place['read'];
  /** The hidden blocks whose marks a component dropped, or that it never wrote out. */
  unmarkedBlocks: Audience[];
  /** From Starlight's route data. The sidebar is taken from notices alone. */
  sidebar: SidebarEntry[];
  /** The sidebar's addresses once other plugins have had their say. */
  linked: string[];
  finalSidebar: SidebarEntry[];
  neighbours: string[];
}

/** With `isPruned`, the page gets its navigation as it would for a real reader. */
export async function renderAs(
  app: BaseApp,
  audience: Audience,
  request: Request,
  { notice, isPruned = false }: { notice?: ShownNotice | undefined; isPruned?: boolean } = {},
): Promise<Attempt> {
  const locals = {};
  const visit = new Visit(request).actAs(audience).attachTo(locals);
  blocksOf(visit).leavesMarks = true;
  if (notice) setNotice(visit, notice);
  const seen: Pick<Attempt, 'sidebar' | 'finalSidebar' | 'linked' | 'neighbours'> = {
    sidebar: [],
    finalSidebar: [],
    linked: [],
    neighbours: [],
  };
  const takers = isPruned ? {} : navigationOf(visit);
  takers.takeLast = ({ locals: { starlightRoute } }) => {
    if (notice) seen.finalSidebar = JSON.parse(JSON.stringify(starlightRoute.sidebar)) as SidebarEntry[];
    if (site.hasOtherRouteMiddleware || notice)
      seen.linked = flattenSidebar(starlightRoute.sidebar).map(({ href }) => href);
  };
  takers.takeWhole = (context) => {
    const { sidebar, entry } = context.locals.starlightRoute;
    if (notice) seen.sidebar = JSON.parse(JSON.stringify(sidebar)) as SidebarEntry[];
    seen.neighbours = [entry.data.prev, entry.data.next].flatMap(
      (link) => (typeof link === 'object' && link.link) || [],
    );
    checkReliances(context, visit);
  };

  const answer = await answerOf(
    app.render(request, {
      locals,
      clientAddress: '127.0.0.1',
      prerenderedErrorPageFetch: async () => new Response(),
    }),
  );
  return {
    ...answer,
    ...seen,
    mistake: buildOf(visit).mistake,
    read: readsOf(visit),
    slowPath: slowPathOf(visit),
    passedTheGate: routingOf(visit).passed !== undefined,
    unmarkedBlocks: blocksOf(visit).hidden.filter(
      (hidden) => !answer.html?.includes(blockMark('hidden', hidden)),
    ),
  };
}

function checkReliances(context: APIContext, visit: Visit): void {
  const { passed } = routingOf(visit);
  // A rewritten request is never cached, and may well show another page.
  if (passed?.resource.kind !== 'page' || looksOf(visit).sawReader) return;
  const broken = checkRouteData(context, passed.resource.page.name, site.locales, passed);
  if (broken) buildOf(visit).mistake = brokenReliance(broken);
}

async function answerOf(rendering: Promise<Response>): Promise<Answer> {
  const read = async (): Promise<Answer> => {
    const response = await rendering;
    const { status, headers } = response;
    return {
      status,
      html: headers.get('content-type')?.includes('event-stream') ? '' : await response.text(),
      type: headers.get('content-type') ?? '',
      failure: `status ${status}`,
      location: headers.get('location'),
    };
  };
  return inTime(read()).catch((error: Error) => ({ status: 500, failure: error.message }));
}

export function inTime<T>(work: Promise<T>): Promise<T> {
  return withDeadline(work, RENDER_TIMEOUT_MS, () => new Error('it timed out'));
}
