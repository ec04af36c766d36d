import type { APIContext } from 'astro';
import { visitOf } from '../../request/visit.ts';
import { fieldsOf } from '../../sessions/fields.ts';

/** For the account menu, and with `?fields` for a reader's fields. Keeping both out of pages lets readers share them. */
export function GET(context: APIContext): Response {
  const { user, identity, url } = visitOf(context);
  const claims = identity?.status === 'known' && identity.way?.claims;
  return Response.json({
    user: user && { name: user.name, email: user.email },
    ...(url.searchParams.has('fields') && { fields: claims ? fieldsOf(claims) : {} }),
  });
}
