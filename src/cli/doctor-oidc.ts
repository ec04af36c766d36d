import type { OidcSettings } from '../config/env.ts';
import { authorizationParameters } from '../sdk/oidc/authorization-parameters.ts';
import { OidcClient } from '../sdk/oidc/client.ts';
import type { Finding } from './outcome.ts';

/** `base` is known only where there is a build. */
export async function checkOidc(
  settings: OidcSettings,
  siteUrl: string,
  base: string | undefined,
): Promise<Finding[]> {
  const home = siteUrl + (base ?? '');
  const unchecked: Finding[] = [
    {
      check: 'redirect-address',
      status: 'not-checked',
      message: `Whether these are registered. Redirect address: ${home}/auth/callback  After sign-out: ${home}/auth/signed-out`,
      fix: `Register both at the provider.${base === undefined ? " There is no build here, so put the site's base before /auth if it has one." : ''}`,
    },
    {
      check: 'sign-in',
      status: 'not-checked',
      message:
        'What takes a sign-in: the client id and secret, the roles claim, and whether emails come verified.',
      fix: 'Sign in once in a browser. A failure ends on a page that names its cause.',
    },
  ];
  try {
    const metadata = (await new OidcClient(settings).discover()).serverMetadata();
    const { scope } = authorizationParameters({
      ...settings,
      issuer: metadata.issuer,
      supportedScopes: metadata.scopes_supported,
      occasion: 'first',
    });
    const findings: Finding[] = [
      {
        check: 'discovery',
        status: 'ok',
        message: `Discovery works for ${metadata.issuer}. Sign-in will ask for: ${scope}`,
      },
    ];
    if (metadata.code_challenge_methods_supported?.includes('S256') === false) {
      findings.push({
        check: 'pkce',
        status: 'problem',
        message: 'The provider does not offer PKCE with S256.',
        fix: 'Turn it on at the provider.',
      });
    }
    if (!metadata.end_session_endpoint) {
      findings.push({
        check: 'end-session',
        status: 'warning',
        message: "Sign-out cannot end the provider's own session, and will tell readers so.",
        fix: 'Turn on RP-initiated logout, if the provider has it.',
      });
    }
    if (!metadata.revocation_endpoint) {
      findings.push({
        check: 'revocation',
        status: 'warning',
        message: 'The provider cannot revoke tokens, so a copy of a cookie can outlive a sign-out.',
        fix: 'Keep SESSION_MAX_HOURS short, such as 12.',
      });
    }
    return [...findings, ...unchecked];
  } catch (error) {
    const fix = `Check that the provider is up and that this machine can reach it. OIDC_ISSUER must equal the "issuer" in ${settings.issuer.replace(/\/$/, '')}/.well-known/openid-configuration, with its path and any trailing slash.`;
    return [
      { check: 'discovery', status: 'problem', message: `${(error as Error).message}.`, fix },
      ...unchecked,
    ];
  }
}
