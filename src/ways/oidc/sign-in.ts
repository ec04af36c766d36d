import { OidcClient } from '../../protocols/oidc/client.ts';
import type { AuthError } from '../../sdk/errors.ts';
import { CodeFlow } from '../../sessions/code-flow.ts';
import type { Way } from '../../sessions/way.ts';
import { logFault, warnOnce } from '../../site/log.ts';
import type { OidcSettings } from './settings.ts';

export function start(chosen: OidcSettings, siteAddress: string): Way {
  const client = new OidcClient(chosen);
  const warnOfInternal = (): void => {
    if (client.internalFault)
      warnOnce(
        `AUTH_INTERNAL_URL does not lead to OIDC_ISSUER, so it is not used. ${client.internalFault}. Correct it or unset it.`,
      );
  };
  client.discover().then(warnOfInternal, (error: AuthError) => logFault(error.message));
  return new CodeFlow(client, chosen, siteAddress);
}
