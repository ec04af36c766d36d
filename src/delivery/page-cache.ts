import type { APIContext, MiddlewareNext } from 'astro';
import { LRUCache } from 'lru-cache';
import { mayRead, type Audience } from '../access/audience.ts';
import type { Page } from '../access/pages.ts';
import { settings } from '../lib/settings.ts';
import { SingleFlight } from '../lib/single-flight.ts';
import { site } from '../lib/site.ts';
import { visitOf, type Visit } from '../lib/visit.ts';
import { compressBoth, compressedBody, type Compressed } from './compression.ts';
import { renderWithoutHiddenBlocks, type Rendered } from './render.ts';
import { watchLocals, withholdHeaders } from './watch.ts';

/** Roughly what an entry's key, headers and bookkeeping cost. */
const ENTRY_OVERHEAD_BYTES = 1024;

interface CachedPage {
  body: Compressed;
  headers: [string, string][];
  /** It may show the request's whole address, so it suits only requests that spell it plainly. */
  showsAddress: boolean;
}

/** What renders of a page have taught us. */
interface Habits {
  /** Every audience that they asked about. Readers who are in the same ones see the same bytes. */
  questions: Map<string, Audience>;
  /** The last one looked at the reader, so waiting for another's render is pointless. */
  isPersonal: boolean;
}

let cache: LRUCache<string, CachedPage> | undefined;
const habitsByPage = new Map<string, Habits>();
const renders = new SingleFlight<Response>();

/** Renders a docs page once for all the readers who would see the same thing. The gate has already decided. */
export async function renderPage(context: APIContext, next: MiddlewareNext): Promise<Response> {
  const visit = visitOf(context);
  const resource = visit.passed?.resource;
  if (resource?.kind !== 'page') return next();
  const { page } = resource;
  if (!mayShare(visit, page)) return toResponse(await renderWithoutHiddenBlocks(context, page, next));

  cache ??= new LRUCache({
    maxSize: settings().pageCacheBytes,
    sizeCalculation: ({ body }) => body.br.length + body.gzip.length + ENTRY_OVERHEAD_BYTES,
  });
  const habits = habitsByPage.get(page.name) ?? { questions: new Map(), isPersonal: false };
  habitsByPage.set(page.name, habits);
  const { origin, pathname } = context.url;
  const isPlain = visit.url.pathname === pathname && !visit.url.href.includes('?');
  const key = (): string => `${origin}${pathname} ${viewOf(visit, habits)}`;

  const render = async (): Promise<Response> => {
    watchLocals(context, visit);
    const restoreHeaders = withholdHeaders(context, visit);
    const rendered = await renderWithoutHiddenBlocks(context, page, next).finally(restoreHeaders);
    habits.isPersonal = !isShareable(visit, rendered);
    if (habits.isPersonal || !rendered.body || (visit.sawWholeAddress && !isPlain))
      return toResponse(rendered);
    const headers = [...rendered.response.headers].filter(([name]) => name !== 'content-length');
    const entry = { body: await compressBoth(rendered.body), headers, showsAddress: visit.sawWholeAddress };
    for (const audience of visit.questions) habits.questions.set(JSON.stringify(audience), audience);
    cache?.set(key(), entry);
    return fromCache(entry);
  };

  for (;;) {
    const entry = cache.get(key());
    if (entry && (isPlain || !entry.showsAddress)) return fromCache(entry);
    if (entry || habits.isPersonal) return render();
    const running = renders.running(key());
    if (!running) return renders.run(key(), render);
    // Its response is not ours to take: what it learns may show that we see something else.
    const succeeded = await running.then(
      () => true,
      () => false,
    );
    if (!succeeded) return render();
  }
}

function mayShare(visit: Visit, page: Page): boolean {
  if (site.dev || visit.atBuild || visit.sawReader || !page.source.cacheable) return false;
  return settings().pageCacheBytes > 0 && (visit.method === 'GET' || visit.method === 'HEAD');
}

function isShareable(visit: Visit, { response: { status, headers } }: Rendered): boolean {
  if (visit.sawReader || status !== 200 || headers.has('set-cookie') || headers.has('vary')) return false;
  return (
    !headers.has('content-encoding') && !/no-store|no-cache|private/i.test(headers.get('cache-control') ?? '')
  );
}

/** Lists only the audiences that the reader is in, so that entries stay right when a page's questions grow. */
function viewOf({ user }: Visit, { questions }: Habits): string {
  let view = user ? 'signed-in' : 'stranger';
  for (const [name, audience] of questions)
    if (typeof audience !== 'string' && mayRead(user, audience)) view += name;
  return view;
}

function toResponse({ response, body }: Rendered): Response {
  if (!body) return response;
  const copy = new Response(body, response);
  copy.headers.delete('content-length');
  return copy;
}

function fromCache({ body, headers }: CachedPage): Response {
  return new Response(compressedBody(body), { headers });
}
