// Where a provider departs from the standard in a way that discovery does not show. None of these was run here.

export interface Discovered {
  issuer: string;
  scopes_supported?: readonly string[] | undefined;
  [name: string]: unknown;
}

export interface Oddities {
  /** Asking for `offline_access` or `groups` breaks sign-in. */
  refusesExtraScopes?: true;
  /** Whether a refresh token needs `prompt=consent`, where that is not just when `offline_access` is asked for. */
  needsConsent?: boolean;
  takesOnePrompt?: true;
  /** What keeps a sign-in after a sign-out from being silent, in place of `prompt=login`. */
  afterSignOut?: { prompt?: string; max_age?: string };
  parameters?: Record<string, string>;
  /** It cannot be made to authenticate someone again, so an old `auth_time` is no fault. */
  ignoresMaxAge?: true;
  /** Revoking one token would end far more than this session. */
  mustNotRevoke?: true;
}

interface Entry extends Oddities {
  name: string;
  isIt(discovered: Discovered, issuer: URL): boolean;
  source: string;
}

const ENTRIES: Entry[] = [
  {
    name: 'Google',
    isIt: (_, { hostname }) => hostname === 'accounts.google.com',
    source:
      'developers.google.com/identity/protocols/oauth2/web-server: revoking ends the grant to every client of the project',
    refusesExtraScopes: true,
    needsConsent: true,
    afterSignOut: { prompt: 'select_account' },
    parameters: { access_type: 'offline' },
    ignoresMaxAge: true,
    mustNotRevoke: true,
  },
  {
    name: 'Microsoft Entra',
    isIt: (discovered, { hostname }) =>
      'cloud_instance_name' in discovered ||
      /(^|\.)(microsoftonline\.(com|us|cn)|chinacloudapi\.cn|ciamlogin\.com|b2clogin\.com|sts\.windows\.net)$/.test(
        hostname,
      ),
    source: "Users' reports of AADSTS90023, Unsupported 'prompt' value",
    needsConsent: false,
    takesOnePrompt: true,
  },
  {
    name: 'Authentik',
    isIt: (_, { pathname }) => pathname.includes('/application/o/'),
    source:
      'Its authorize view: `prompt=login` asks again even after the login that it has just led to, and `max_age=0` counts as none',
    afterSignOut: { max_age: '15' },
  },
];

/** These need no entry, since what answers them suits every provider. Each names where it is handled. */
export const MET_FOR_ALL = [
  {
    name: 'Cognito',
    oddity: 'Sign-out wants `logout_uri`. client.ts sends it beside the standard name',
    source: 'docs.aws.amazon.com/cognito/latest/developerguide/logout-endpoint.html',
  },
  {
    name: 'Dex',
    oddity: 'A dead refresh token is `invalid_request`. token-endpoint.ts takes any refusal for one',
    source: "Dex's tests of its refresh handler",
  },
  {
    name: 'GitLab',
    oddity: 'A refusal comes with `WWW-Authenticate`. token-endpoint.ts reads the body first',
    source: "Users' reports",
  },
  {
    name: 'Authelia',
    oddity:
      'It lists `offline_access`, which a default client may not ask for. Sign-in starts again without it',
    source: "Its documentation of a client's `scopes`",
  },
  {
    name: 'Better Auth, Authelia',
    oddity: 'A client is held to one way of sending its secret. token-endpoint.ts tries each',
    source: "@better-auth/oauth-provider's source; Authelia's `token_endpoint_auth_method`",
  },
  {
    name: 'Zitadel',
    oddity: "Roles are an object's keys. access/roles.ts reads those",
    source: "Its users' code",
  },
];

export function odditiesOf(discovered: Discovered): Oddities {
  return ENTRIES.find(({ isIt }) => isIt(discovered, new URL(discovered.issuer))) ?? {};
}
