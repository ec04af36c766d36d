import type { Session } from '../../sessions/way.ts';
import { cookieName } from '../../request/cookies.ts';
import { sendBack, sendCode, type Grant } from './codes.ts';

/** An agent's cookies, with what a renewed session has changed in them. Better Auth's stay as they are. */
export function cookiesAfter(cookies: string, { token, setCookies }: Session): string {
  if (cookies && !cookies.startsWith(`${cookieName('token')}=`)) return cookies;
  return [`${cookieName('token')}=${token}`, ...setCookies.map((line) => line.split(';', 1)[0])].join('; ');
}

/** Ends the sign-in that was made for an agent. The reader may have picked another account at the provider. */
export async function finishForAgent(forAgent: object, session: Session): Promise<Response> {
  const grant = forAgent as Grant;
  if (session.payload.sub === grant.reader) return sendCode(grant, cookiesAfter('', session));
  return sendBack(grant, {
    error: 'access_denied',
    error_description: 'Another account signed in than the one that allowed this.',
  });
}
