import type { APIContext } from 'astro';
import { visitOf } from '../../request/visit.ts';

/** For the account menu. Keeping the name out of pages lets readers share them. */
export function GET(context: APIContext): Response {
  const { user } = visitOf(context);
  return Response.json({ user: user && { name: user.name, email: user.email } });
}
