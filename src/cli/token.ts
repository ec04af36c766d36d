import { parseRoles, splitTypedRoles } from '../access/roles.ts';
import { agentSeal, TOKEN_PREFIX, type NamedToken } from '../protocols/agent-seal.ts';
import { UsageError, type Outcome } from './outcome.ts';
import { readAudit } from './read-audit.ts';
import { readSealing } from './sealing.ts';

const MAX_DAYS = 366;

/** Makes a bearer token for CI or a bot. */
export async function token({
  name = '',
  roles = '',
  days = '',
  dist,
}: {
  name?: string;
  roles?: string;
  days?: string;
  dist: string;
}): Promise<Outcome> {
  if (!/^[\w.-]{1,64}$/.test(name))
    throw new UsageError(
      '--name needs up to 64 letters, digits, dots or hyphens, such as --name release-bot. The log shows it, and DENIED_READERS revokes it.',
    );
  if (!(Number(days) > 0 && Number(days) <= MAX_DAYS))
    throw new UsageError(`--days needs the token's life, up to ${MAX_DAYS}, such as --days 30.`);
  const built = readAudit(dist);
  const { secrets, origin, base } = readSealing(built);
  if (built?.agents === false)
    throw new UsageError('This site takes no tokens. Set gatehouse({ agents: true }) and build it again.');

  const content: NamedToken = { name, roles: parseRoles(splitTypedRoles(roles)) };
  const expiresAt = Math.ceil(Date.now() / 1000 + Number(days) * 86_400);
  const seal = agentSeal(secrets, origin + base);
  const sealed = TOKEN_PREFIX + (await seal.close('named-token', content, expiresAt));
  return {
    ok: true,
    text: sealed,
    json: { token: sealed, ...content, expires: new Date(expiresAt * 1000).toISOString() },
  };
}
