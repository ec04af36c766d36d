import type { APIContext } from 'astro';
import type { Audience } from '../access/audience.ts';
import * as watch from '../internals/astro/watch.ts';
import { perVisit, type Visit } from '../request/visit.ts';

/** What a render has looked at. Readers for whom all of that is the same can share it. */
export const looksOf = perVisit('looks', () => ({
  /** The audiences that were asked about on the way to the response. */
  questions: new Set<Audience>(),
  sawReader: false,
  sawWholeAddress: false,
}));

/** Sets `Astro.locals.user`. Whatever reads it has seen the reader. */
export function exposeUser({ locals }: APIContext, visit: Visit): void {
  // A copy, so that a site that edits it cannot change what the gate decides.
  let user = visit.user && { ...visit.user, roles: [...visit.user.roles] };
  Object.defineProperty(locals, 'user', {
    configurable: true,
    enumerable: true,
    get: () => (sawReader(visit)(), user),
    set: (value: typeof user) => (user = value),
  });
}

/** Notes each question about an audience, and any look at the headers, the cookies, the query or the reader's address. */
export function watchRequest(context: APIContext, visit: Visit): void {
  const looks = looksOf(visit);
  const may = visit.may.bind(visit);
  visit.may = (audiences) => audiences.some((audience) => (looks.questions.add(audience), may([audience])));
  watch.watchRequest(context, sawReader(visit), () => (looks.sawWholeAddress = true));
}

/** Watches what only the page itself may look at. Returns the function to call when it has rendered. */
export function watchRender(context: APIContext, visit: Visit): () => void {
  watch.watchLocals(context, sawReader(visit));
  return watch.withholdHeaders(context, sawReader(visit));
}

function sawReader(visit: Visit): () => void {
  return () => void (looksOf(visit).sawReader = true);
}
