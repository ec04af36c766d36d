import type { APIContext } from 'astro';
import { built } from '../../lib/built.ts';
import { visitOf } from '../../lib/visit.ts';

/** What the account menu and the search need of the reader. Keeping it out of pages lets readers share them. */
export function GET(context: APIContext): Response {
  const visit = visitOf(context);
  const user = visit.user && { name: visit.user.name, email: visit.user.email };
  const search = built()
    .search.filter(({ audience }) => visit.may([audience]))
    .map(({ id, languages, pages, replaces }) => ({ id, languages, pages, replaces }));
  return Response.json({ user, search });
}
