import type { OidcSettings } from './settings.ts';
import { networkHint } from '../../config/network-hints.ts';
import { OidcClient, SignInRefused } from '../../protocols/oidc/client.ts';
import { ClientRefused } from '../../protocols/oidc/token-endpoint.ts';
import type { Examined, Finding } from '../definition.ts';

/** `base` is known only where there is a build. */
export async function check(settings: OidcSettings, { siteUrl, base }: Examined): Promise<Finding[]> {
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
      message: 'What takes a sign-in: the roles claim, and whether emails come verified.',
      fix: 'Sign in once in a browser. A failure ends on a page that names its cause.',
    },
  ];
  try {
    const client = new OidcClient(settings);
    const metadata = (await client.discover()).serverMetadata();
    const { scope } = await client.parameters({ occasion: 'first' });
    const findings: Finding[] = [
      {
        check: 'discovery',
        status: 'ok',
        message: `Discovery works for ${metadata.issuer}. Sign-in will ask for: ${scope}`,
      },
    ];
    if (client.internalFault) {
      findings.push({
        check: 'provider-inside',
        status: 'warning',
        message: `AUTH_INTERNAL_URL does not lead to this provider from here, so it is not used. ${client.internalFault}.`,
        fix: 'Run this where the server runs. If it fails there too, correct the address or unset it.',
      });
    }
    findings.push(await checkClient(client));
    const methods = metadata.code_challenge_methods_supported;
    if (!methods?.includes('S256')) {
      // Some providers, Microsoft Entra among them, take it without listing it.
      findings.push({
        check: 'pkce',
        status: methods ? 'problem' : 'warning',
        message: methods
          ? 'The provider does not offer PKCE with S256.'
          : 'Discovery lists no PKCE method. Sign-in uses S256, and fails with invalid_request if the provider has it off.',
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
    if (!(await client.canRevoke())) {
      findings.push({
        check: 'revocation',
        status: 'warning',
        message: 'The provider cannot revoke one session, so a copy of a cookie can outlive a sign-out.',
        fix: 'Keep SESSION_MAX_HOURS short, such as 12.',
      });
    }
    return [...findings, ...unchecked];
  } catch (error) {
    const hint = networkHint((error as Error).message, process.env);
    const fix = `${hint ? `${hint} ` : ''}Check that the provider is up and that this machine can reach it. OIDC_ISSUER must equal the "issuer" in ${settings.issuer.replace(/\/$/, '')}/.well-known/openid-configuration, with its path and any trailing slash.`;
    return [
      { check: 'discovery', status: 'problem', message: `${(error as Error).message}.`, fix },
      ...unchecked,
    ];
  }
}

/** Offers a refresh token that does not exist. Most providers judge the client before they look at that. */
async function checkClient(client: OidcClient): Promise<Finding> {
  const check = 'token';
  try {
    await client.refresh('gatehouse-doctor').catch((error: unknown) => {
      if (!(error instanceof SignInRefused)) throw error;
    });
    return {
      check,
      status: 'ok',
      message: 'The token endpoint answers, and did not refuse the client id and secret.',
    };
  } catch (error) {
    const fix =
      error instanceof ClientRefused
        ? 'Copy OIDC_CLIENT_ID and OIDC_CLIENT_SECRET from the provider again.'
        : "See the provider's log: sign-in may fail in the same way.";
    return {
      check,
      status: error instanceof ClientRefused ? 'problem' : 'warning',
      message: `${(error as Error).message}.`,
      fix,
    };
  }
}
