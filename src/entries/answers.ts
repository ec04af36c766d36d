// A route can come by a page's text without asking for it now: from an answer that it kept, or from the page's file.
import type { APIContext } from 'astro';
import { PHRASES_FILE, type PrivatePhrases } from '../config/manifest.ts';
import { refuse } from '../notices/refusals.ts';
import { MEDIA, piecesOf } from '../quotes/pieces.ts';
import { Words } from '../quotes/words.ts';
import { currentVisit, visitOf } from '../request/visit.ts';
import { built, readBuilt } from '../site/built.ts';
import { warnOnce } from '../site/log.ts';
import { textOf } from './for-reader.ts';

let groups: { readers: PrivatePhrases[number][0]; phrases: Set<number> }[] | undefined;

/**
 * Runs one of the site's own routes for its reader. If the route can reach the docs, its answer is held back and
 * searched. One that quotes what this reader may not read gives way to a refusal.
 */
export async function checkedAnswer(
  context: APIContext,
  answer: () => Response | Promise<Response>,
): Promise<Response> {
  const [visit, { routePattern }] = [visitOf(context), context];
  const route = built().docsRoutes.get(routePattern);
  textOf(visit).isWhole = route?.keepsAnswers ?? false;
  const response = await currentVisit.run(visit, answer);
  const type = response.headers.get('content-type') ?? '';
  if (!route || !response.body || MEDIA.test(type) || type.startsWith('text/event-stream')) return response;

  groups ??= readBuilt<PrivatePhrases>(PHRASES_FILE).map(([readers, all]) => ({
    readers,
    phrases: new Set(all),
  }));
  const closed = groups.filter(({ readers }) => !visit.may(readers));
  if (closed.length === 0) return response;
  const bytes = await response.arrayBuffer();
  let isQuoted = false;
  new Words(piecesOf(Buffer.from(bytes).toString(), type).join('\n')).each((phrase) => {
    isQuoted ||= closed.some(({ phrases }) => phrases.has(phrase));
  });
  if (!isQuoted) return new Response(bytes, response);
  warnOnce(
    `The route ${routePattern} answered with text that its reader may not read, so they were refused. Have it call getReadableDocs for each request, and keep nothing.`,
  );
  return refuse(context, visit.identity ?? { status: 'stranger', reason: 'no-session' });
}
