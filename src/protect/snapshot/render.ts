import type { BaseApp } from 'astro/app';
import { requirementsOf, type Audience } from '../../access/audience.ts';
import { brokenReliance } from '../../internals/broken.ts';
import { checkRouteData } from '../../internals/starlight-routes.ts';
import { blockMark } from '../../blocks/marks.ts';
import type { ShownNotice } from '../../notices/notices.ts';
import { site } from '../../site/site.ts';
import { Visit } from '../../request/visit.ts';
import type { SidebarEntry } from './snapshot.ts';

/** A page that waits on a service which is not there at build time must not hang the build. */
const RENDER_TIMEOUT_MS = 30_000;

/** `html` is present if it rendered, whatever the status. `mistake` is an author's, found on the way. */
export interface Attempt {
  status: number;
  html?: string;
  failure: string;
  mistake?: string | undefined;
  location?: string | null;
  passedTheGate: boolean;
  /** The hidden blocks whose marks a component dropped, or that it never wrote out. */
  unmarkedBlocks: Audience[];
  /** From Starlight's route data, if it made any. */
  sidebar?: SidebarEntry[];
  neighbours: string[];
}

/** Renders a request for a reader who has no more than an audience asks for. */
export async function renderAs(
  app: BaseApp,
  audience: Audience,
  request: Request,
  notice?: ShownNotice,
): Promise<Attempt> {
  // Only the roles that all of the audience hold: whatever this reader sees, all of them may.
  const roles = requirementsOf(audience)
    .filter((requirement) => requirement.length === 1)
    .flat();
  const user = audience === 'public' ? null : { id: '', name: '', email: '', image: null, roles };
  const locals = {};
  const visit = Object.assign(new Visit(request).attachTo(locals), {
    atBuild: true,
    snapshot: audience,
    user,
    notice,
  });

  const seen: Pick<Attempt, 'sidebar' | 'neighbours'> = { neighbours: [] };
  visit.onRouteData = (context) => {
    const { sidebar, entry } = context.locals.starlightRoute;
    const { passed } = visit;
    seen.sidebar = notice ? (JSON.parse(JSON.stringify(sidebar)) as SidebarEntry[]) : [];
    seen.neighbours = [entry.data.prev, entry.data.next].flatMap(
      (link) => (typeof link === 'object' && link.link) || [],
    );
    // A rewritten request is never cached, and may well show another page.
    if (passed?.resource.kind !== 'page' || visit.sawReader) return;
    const broken = checkRouteData(context, passed.resource.page.name, site.locales, passed);
    if (broken) visit.mistake = brokenReliance(broken);
  };

  const attempt = async (): Promise<Pick<Attempt, 'status' | 'html' | 'failure' | 'location'>> => {
    const response = await app.render(request, {
      locals,
      clientAddress: '127.0.0.1',
      prerenderedErrorPageFetch: async () => new Response(),
    });
    const { status, headers } = response;
    return {
      status,
      html: await response.text(),
      failure: `status ${status}`,
      location: headers.get('location'),
    };
  };
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>(
    (_, reject) => (timer = setTimeout(reject, RENDER_TIMEOUT_MS, new Error('it timed out'))),
  );
  const result = await Promise.race([attempt(), timeout]).catch((error: Error) => ({
    status: 500,
    failure: error.message,
  }));
  clearTimeout(timer);
  const unmarkedBlocks = visit.hiddenAudiences.filter(
    (hidden) => !('html' in result && result.html?.includes(blockMark('hidden', hidden))),
  );
  return {
    ...result,
    ...seen,
    unmarkedBlocks,
    mistake: visit.mistake,
    passedTheGate: visit.passed !== undefined,
  };
}
