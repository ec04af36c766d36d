// A route can come by a page's text without asking for it now: from an answer that it kept, or from the page's file.
import type { APIContext } from 'astro';
import { PHRASES_FILE, type PrivatePhrases } from '../config/manifest.ts';
import { refuse } from '../notices/refusals.ts';
import { MEDIA, piecesOf } from '../quotes/pieces.ts';
import { Words } from '../quotes/words.ts';
import { currentVisit, perVisit, visitOf, type Visit } from '../request/visit.ts';
import { built, readBuilt } from '../site/built.ts';
import { warnOnce } from '../site/log.ts';
import { textOf } from './for-reader.ts';

/** So much of an answer is held back, so that a refusal can take its place. After that it can only be cut off. */
const HOLD = { ms: 2000, bytes: 16 * 1024 * 1024 };
/** More than a run of words, which may lie across two chunks. */
const OVERLAP = 500;

class Quoted extends Error {}

const notesOf = perVisit('answers', (): { isRunning?: boolean; routePattern?: string } => ({}));

let groups: { readers: PrivatePhrases[number][0]; phrases: Set<number> }[] | undefined;

/** Runs one of the site's own routes for its reader. If it can reach the docs, none of its answer leaves unsearched. */
export async function checkedAnswer(
  context: APIContext,
  answer: () => Response | Promise<Response>,
): Promise<Response> {
  const visit = visitOf(context);
  const [notes, route] = [notesOf(visit), built().docsRoutes.get(context.routePattern)];
  textOf(visit).isWhole = route?.keepsAnswers ?? false;
  if (route) notes.routePattern = context.routePattern;
  // Only the outermost call searches, since Hono ignores what a middleware makes of a response.
  if (notes.isRunning) return currentVisit.run(visit, answer);
  notes.isRunning = true;
  const response = await currentVisit
    .run(visit, async () => answer())
    .finally(() => (notes.isRunning = false));
  const { routePattern } = notes;
  if (!routePattern || !response.body) return response;

  const headers = new Headers(response.headers);
  const [type, encoding] = [headers.get('content-type') ?? '', headers.get('content-encoding')];
  const isPacked = encoding === 'gzip' || encoding === 'deflate';
  if (isPacked) for (const name of ['content-encoding', 'content-length']) headers.delete(name);
  const reader = (
    isPacked ? response.body.pipeThrough(new DecompressionStream(encoding)) : response.body
  ).getReader();
  const isQuoted = quoteFinder(visit, type);
  const read = async (): Promise<Uint8Array | undefined> => {
    // A stream's code runs when it is read, and must then know its reader too.
    const { value } = await currentVisit.run(visit, () => reader.read());
    if (!value || !isQuoted(value)) return value;
    warnOnce(
      `The route ${routePattern} answered with text that its reader may not read, so they were refused. Have it call getReadableDocs for each request, and keep nothing.`,
    );
    await reader.cancel();
    throw new Quoted('The rest of this answer is not for its reader.');
  };

  const held: Uint8Array[] = [];
  let timer: number | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(resolve, type.startsWith('text/event-stream') ? 0 : HOLD.ms);
  });
  let next: ReturnType<typeof read> | undefined = read();
  try {
    for (
      let size = 0, chunk;
      size < HOLD.bytes && (chunk = await Promise.race([late, next]));
      next = read()
    ) {
      held.push(chunk);
      size += chunk.length;
    }
  } catch (error) {
    if (!(error instanceof Quoted)) throw error;
    return refuse(context, visit.identity ?? { status: 'stranger', reason: 'no-session' });
  } finally {
    // Until then it holds every chunk that raced it.
    clearTimeout(timer);
  }
  // It fails whoever reads it, which may be nobody.
  next.catch(() => undefined);
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => held.forEach((chunk) => controller.enqueue(chunk)),
    async pull(controller) {
      const chunk = await (next ?? read());
      next = undefined;
      if (chunk) controller.enqueue(chunk);
      else controller.close();
    },
    cancel: (reason) => reader.cancel(reason),
  });
  return new Response(body, { status: response.status, statusText: response.statusText, headers });
}

/** Is given each chunk in turn, and says whether it quotes what this reader may not read. */
function quoteFinder(visit: Visit, type: string): (chunk: Uint8Array) => boolean {
  groups ??= readBuilt<PrivatePhrases>(PHRASES_FILE).map(([readers, all]) => ({
    readers,
    phrases: new Set(all),
  }));
  const closed = MEDIA.test(type) ? [] : groups.filter(({ readers }) => !visit.may(readers));
  const decoder = new TextDecoder();
  let text = '';
  return (chunk) => {
    // No text has a zero byte.
    if (closed.length === 0 || chunk.includes(0)) return false;
    text = text.slice(-OVERLAP) + decoder.decode(chunk, { stream: true });
    let isFound = false;
    new Words(piecesOf(text, type).join('\n')).each((phrase) => {
      isFound ||= closed.some(({ phrases }) => phrases.has(phrase));
    });
    return isFound;
  };
}
