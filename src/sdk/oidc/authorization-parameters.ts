export const GOOGLE_ISSUER = 'https://accounts.google.com';

export interface AuthorizationChoices {
  issuer: string;
  /** The provider's `scopes_supported`. */
  supportedScopes: readonly string[] | undefined;
  /** The operator's own scopes, which replace the guess. */
  scopes: string | undefined;
  /** The operator's own `prompt`, which replaces the guess. `off` sends none. */
  prompt: string | undefined;
  /** `again` renews a session that has no refresh token; `fresh` follows a sign-out and must not be silent. */
  occasion: 'first' | 'again' | 'fresh';
}

/** The scope and prompt that get a refresh token, and roles, from this provider. */
export function authorizationParameters(choices: AuthorizationChoices): Record<string, string> {
  const isGoogle = choices.issuer === GOOGLE_ISSUER;
  const isEntra = new URL(choices.issuer).hostname === 'login.microsoftonline.com';
  const extras = isGoogle
    ? []
    : ['offline_access', 'groups'].filter((scope) => choices.supportedScopes?.includes(scope));
  const scopes = new Set(['openid', ...(choices.scopes?.split(/[\s,]+/) ?? ['profile', 'email', ...extras])]);

  // The standard grants offline access only with consent. Entra needs none, and may refuse to ask for it.
  const needsConsent = isGoogle || (scopes.has('offline_access') && !isEntra);
  const usual = choices.prompt ?? (needsConsent ? 'consent' : 'off');
  const prompts = new Set(choices.occasion === 'again' || usual === 'off' ? [] : usual.split(' '));
  if (choices.occasion === 'fresh') prompts.add(isGoogle ? 'select_account' : 'login');

  return {
    scope: [...scopes].join(' '),
    ...(prompts.size > 0 && { prompt: [...prompts].join(' ') }),
    ...(isGoogle && { access_type: 'offline' }),
  };
}
