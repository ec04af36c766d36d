import { sealForAgents } from '../../lib/bearer.ts';
import { nowInSeconds } from '../../sessions/session.ts';

/** Without storage a code is single-use on one replica only, so it lives briefly and PKCE binds it. */
export const CODE_SECONDS = 60;

/** What a reader has allowed. */
export interface Grant {
  /** The digest of the client's id, and its name. */
  clientKey: string;
  client: string;
  redirect: string;
  challenge: string;
  state: string | null;
  /** Their id, and the way in whose id it is. */
  reader: string;
  way?: string | undefined;
}

/** Sealed under the purpose `agent-code`. `cookies` is what the provider needs to vouch for the reader again. */
export interface Code extends Omit<Grant, 'state'> {
  id: string;
  cookies: string;
}

export async function sendCode({ state, ...grant }: Grant, cookies: string): Promise<Response> {
  const content: Code = { ...grant, cookies, id: crypto.randomUUID() };
  const code = (await sealForAgents()?.close('agent-code', content, nowInSeconds() + CODE_SECONDS)) ?? '';
  return sendBack({ redirect: grant.redirect, state }, { code });
}

/** `redirect` has been checked against the client. */
export function sendBack(
  { redirect, state }: Pick<Grant, 'redirect' | 'state'>,
  parameters: Record<string, string>,
): Response {
  const url = new URL(redirect);
  for (const [name, value] of Object.entries({ ...parameters, state }))
    if (value !== null) url.searchParams.set(name, value);
  return new Response(null, { status: 303, headers: { location: url.href } });
}
