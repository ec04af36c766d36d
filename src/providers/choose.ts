import type { Settings } from '../config/env.ts';
import type { AuthError } from '../sdk/errors.ts';
import { GitHubClient } from '../sdk/github/client.ts';
import { OidcClient } from '../sdk/oidc/client.ts';
import { logFault, warnOnce } from '../site/log.ts';
import { BetterAuthProvider } from './better-auth.ts';
import { OidcProvider } from './oidc/provider.ts';
import { PasswordProvider } from './password.ts';
import type { Provider } from './provider.ts';
import { namedRoles } from './roles.ts';

/** It starts fetching any keys or discovery document, without waiting. */
export function createProvider(chosen: Settings['provider'], siteAddress: string): Provider {
  if (chosen.kind === 'better-auth') return new BetterAuthProvider(chosen);
  if (chosen.kind === 'password') return new PasswordProvider(chosen, siteAddress);
  if (chosen.kind === 'github') {
    // A cookie is for one organisation.
    const issuer = `${chosen.issuer} ${chosen.organisation.toLowerCase()}`;
    return new OidcProvider(
      new GitHubClient(chosen, namedRoles),
      { ...chosen, issuer, scopes: '', rolesClaim: undefined },
      siteAddress,
    );
  }
  const client = new OidcClient(chosen);
  const warnOfInternal = (): void => {
    if (client.internalFault)
      warnOnce(
        `AUTH_INTERNAL_URL does not lead to OIDC_ISSUER, so it is not used. ${client.internalFault}. Correct it or unset it.`,
      );
  };
  client.discover().then(warnOfInternal, (error: AuthError) => logFault(error.message));
  return new OidcProvider(client, chosen, siteAddress);
}
