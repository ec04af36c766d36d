import { isDenied } from '../access/admission.ts';
import type { Identity } from '../request/identity.ts';
import type { Visit } from '../request/visit.ts';
import { agentSeal, TOKEN_PREFIX, type NamedToken } from '../protocols/agent-seal.ts';
import { AuthError } from '../sdk/errors.ts';
import type { Seal } from '../protocols/seal.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import { ways, type Running } from '../ways/running.ts';
import type { Claims } from '../sessions/way.ts';
import { admit, type Admitted } from './admit.ts';
import { verifyToken } from './auth.ts';

/**
 * Sealed under the purpose `agent-access`. It holds what a provider has just said of the reader, or else the `token`
 * that a browser would have in its cookie, which is judged the same.
 */
export type AgentAccess = { client: string; way?: string | undefined } & (
  { claims: Claims } | { token: string }
);

let seal: Seal | undefined;

/** `undefined` with Better Auth and no `COOKIE_SECRET`. */
export function sealForAgents(): Seal | undefined {
  const { cookieSecrets, siteUrl = '' } = settings();
  return cookieSecrets.length > 0 ? (seal ??= agentSeal(cookieSecrets, siteUrl + site.base)) : undefined;
}

/** The way that an agent's token names, if it is still on. One that names none belongs to the way that opens it. */
export function waysFor({ way }: { way?: string | undefined }): Running[] {
  return ways().filter(({ kind }) => kind === (way ?? kind));
}

/** Who an agent's token stands for. It names the agent on the visit. */
export async function verifyBearer(visit: Visit, bearer: string): Promise<Identity> {
  const sealed = bearer.slice(TOKEN_PREFIX.length);
  const access = await sealForAgents()?.open<AgentAccess>('agent-access', sealed);
  const named = access ? undefined : await sealForAgents()?.open<NamedToken>('named-token', sealed);
  visit.agent = access?.client ?? named?.name ?? '';
  if (named) return admitByName(named);
  try {
    const identity = access && (await admitAgent(access));
    if (identity && !identity.isDue) return identity;
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    if (error.code === 'ERR_PROVIDER_UNAVAILABLE') return { status: 'unavailable', error };
  }
  return { status: 'stranger', reason: 'invalid-token' };
}

async function admitAgent(access: AgentAccess): Promise<Admitted | undefined> {
  const among = waysFor(access);
  return 'token' in access ? verifyToken(access.token, among) : among[0] && admit(among[0], access.claims);
}

/** The operator made it, so only `DENIED_READERS` can turn it away. */
function admitByName({ name, roles }: NamedToken): Identity {
  const user = { id: `token:${name}`, name, email: '', image: null, roles };
  // As an address, the name matches in any letter case.
  return isDenied({ id: user.id, email: name }, settings().admission)
    ? { status: 'turned-away', user, reason: 'denied' }
    : { status: 'known', user };
}
