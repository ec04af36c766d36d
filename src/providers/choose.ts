import { foldEmail, isDenied } from '../access/admission.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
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
      new GitHubClient(chosen, { teams: namedRoles, chooseEmail }),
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

/** A GitHub account has several addresses, and the work one is often not the first. One that the site names counts. */
function chooseEmail(verified: string[]): string | undefined {
  const { admission } = settings();
  const tests = [
    (email: string) => isDenied({ email }, admission),
    (email: string) => Object.values(site.members).some((members) => members.includes(foldEmail(email))),
    (email: string) => admission.emailDomains?.some((domain) => foldEmail(email).endsWith(`@${domain}`)),
  ];
  return tests.map((isIt) => verified.find(isIt)).find(Boolean) ?? verified[0];
}
