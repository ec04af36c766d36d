// The four ways to sign in: which one the settings choose, and what it needs.
import type { z } from 'zod';
import type { Password } from './passwords.ts';
import type { VARIABLES } from './variables.ts';

export type Name = keyof typeof VARIABLES;
export type Values = { [N in Name]?: z.output<(typeof VARIABLES)[N]> };
type IsSet = (name: Name) => boolean;

/** A week: long enough not to nag, short enough that a stolen cookie runs out. */
const DEFAULT_SESSION_MAX_HOURS = 168;
/** GitHub Actions sets the two addresses, so those choose nothing. */
const GITHUB_NAMES = ['GITHUB_CLIENT_ID', 'GITHUB_CLIENT_SECRET', 'GITHUB_ORG'] as const;
const MAKE_A_SECRET = 'Make one with: openssl rand -base64 32';
export const NEEDS_A_SECRET = `COOKIE_SECRET is not set, so agents cannot sign in and /mcp is off. ${MAKE_A_SECRET}`;

export interface Sealing {
  /** Empty only with Better Auth, whose cookie is its own token. */
  cookieSecrets: string[];
  longestLifeSeconds: number;
}

export interface BetterAuthSettings extends Sealing {
  kind: 'better-auth';
  url: string;
  internalUrl: string;
  signInPath: string;
}

export interface OidcSettings extends Sealing {
  kind: 'oidc';
  issuer: string;
  /** The origin at which this server reaches the provider, if that is not the issuer's. */
  internalOrigin: string | undefined;
  clientId: string;
  clientSecret: string | undefined;
  rolesClaim: string | undefined;
  scopes: string | undefined;
  prompt: string | undefined;
}

export interface GitHubSettings extends Sealing {
  kind: 'github';
  issuer: string;
  apiUrl: string;
  clientId: string;
  clientSecret: string;
  organisation: string;
}

export interface PasswordSettings extends Sealing {
  kind: 'password';
  passwords: Password[];
}

export type WayIn = BetterAuthSettings | OidcSettings | GitHubSettings | PasswordSettings;

/** With none chosen it is Better Auth, which development has a default for. */
export function chooseWayIn(
  isSet: IsSet,
  passwords: Password[],
): { kind: WayIn['kind']; problems: string[]; warnings: string[] } {
  const gitHub = GITHUB_NAMES.filter(isSet);
  const provider = (['OIDC_ISSUER', 'AUTH_URL'] as const).find(isSet);
  const others = [...passwords.map(({ variable }) => variable), ...gitHub];
  if (provider || others.length === 0) {
    const unused = `${provider} is set, so ${others.join(', ')} ${others.length > 1 ? 'are' : 'is'} not used. Unset one or the other.`;
    return {
      kind: provider === 'OIDC_ISSUER' ? 'oidc' : 'better-auth',
      problems: [],
      warnings: others.length > 0 ? [unused] : [],
    };
  }
  const isBoth = passwords.length > 0 && gitHub.length > 0;
  const both = `${others[0]} and ${gitHub[0]} are both set, and a site has one way in. Keep the passwords or the GitHub settings.`;
  return { kind: passwords.length > 0 ? 'password' : 'github', problems: isBoth ? [both] : [], warnings: [] };
}

export function* unmetNeeds(kind: WayIn['kind'], isSet: IsSet, values: Values): Generator<string> {
  if (kind === 'better-auth') {
    if (!isSet('AUTH_URL'))
      yield "AUTH_URL is not set. Set it to Better Auth's public address, such as https://auth.example.com, or set OIDC_ISSUER, GITHUB_ORG or SITE_PASSWORD.";
    return;
  }
  if (kind === 'oidc' && !isSet('OIDC_CLIENT_ID'))
    yield 'OIDC_CLIENT_ID is not set. Register this site at the provider and copy its client id.';
  if (!isSet('COOKIE_SECRET')) yield `COOKIE_SECRET is not set. ${MAKE_A_SECRET}`;
  if (kind === 'oidc' && !isSet('ALLOWED_EMAIL_DOMAINS') && !isSet('ALLOWED_ROLES'))
    yield (
      'ALLOWED_EMAIL_DOMAINS or ALLOWED_ROLES must be set with OIDC, or anyone with an account could read the site. ' +
      'Set one, such as ALLOWED_EMAIL_DOMAINS=example.com, or * for everyone.'
    );
  for (const name of kind === 'github' ? GITHUB_NAMES.filter((each) => !isSet(each)) : [])
    yield `${name} is not set. Signing in with GitHub needs an OAuth app's client id and secret, and your organisation's name.`;
  if (kind === 'password' && values.ALLOWED_EMAIL_DOMAINS?.includes('*') === false)
    yield 'ALLOWED_EMAIL_DOMAINS would turn everyone away, since a password comes with no address. Unset it.';
}

/** For settings whose needs are met. */
export function describeWayIn(kind: WayIn['kind'], values: Values, passwords: Password[]): WayIn {
  const sealing = {
    cookieSecrets: values.COOKIE_SECRET ?? [],
    longestLifeSeconds: Math.round((values.SESSION_MAX_HOURS ?? DEFAULT_SESSION_MAX_HOURS) * 3600),
  };
  const { AUTH_URL: url = '', GITHUB_SERVER_URL: server = 'https://github.com' } = values;
  switch (kind) {
    case 'password':
      return { kind, ...sealing, passwords };
    case 'better-auth':
      return {
        kind,
        ...sealing,
        url,
        internalUrl: values.AUTH_INTERNAL_URL ?? url,
        signInPath: values.AUTH_SIGN_IN_PATH ?? '/sign-in',
      };
    case 'github':
      return {
        kind,
        ...sealing,
        issuer: `${server}/login/oauth`,
        apiUrl:
          values.GITHUB_API_URL ??
          (/\/\/github\.com$|\.ghe\.com$/.test(server) ? server.replace('//', '//api.') : `${server}/api/v3`),
        clientId: values.GITHUB_CLIENT_ID ?? '',
        clientSecret: values.GITHUB_CLIENT_SECRET ?? '',
        organisation: values.GITHUB_ORG ?? '',
      };
    case 'oidc':
      return {
        kind,
        ...sealing,
        // Given a discovery document's address, openid-client would skip its check of the issuer.
        issuer: values.OIDC_ISSUER?.href.replace(/\/\.well-known\/openid-configuration\/?$/, '') ?? '',
        internalOrigin: values.AUTH_INTERNAL_URL && new URL(values.AUTH_INTERNAL_URL).origin,
        clientId: values.OIDC_CLIENT_ID ?? '',
        clientSecret: values.OIDC_CLIENT_SECRET,
        rolesClaim: values.OIDC_ROLES_CLAIM,
        scopes: values.OIDC_SCOPES,
        prompt: values.OIDC_PROMPT,
      };
  }
}
