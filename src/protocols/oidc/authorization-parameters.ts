import { odditiesOf, type Discovered } from './oddities.ts';

export interface AuthorizationChoices {
  issuer: string;
  /** The provider's `scopes_supported`, and the rest of its discovery document. */
  supportedScopes: readonly string[] | undefined;
  discovered?: Discovered;
  /** The operator's own scopes, which replace the guess. */
  scopes: string | undefined;
  /** Guessed scopes that the provider has refused this client. */
  refusedScopes?: readonly string[] | undefined;
  /** The operator's own `prompt`, which replaces the guess. `off` sends none. */
  prompt: string | undefined;
  /** `again` renews a session that has no refresh token; `fresh` follows a sign-out and must not be silent. */
  occasion: 'first' | 'again' | 'fresh';
}

/** What we ask for beyond `openid profile email` where discovery lists it, in the order in which we give it up. */
export const GUESSED_SCOPES = ['offline_access', 'groups'];

/** The scope and prompt that get a refresh token, and roles, from this provider. */
export function authorizationParameters(choices: AuthorizationChoices): Record<string, string> {
  const oddities = odditiesOf({ ...choices.discovered, issuer: choices.issuer });
  const isOffered = (scope: string): boolean =>
    !!choices.supportedScopes?.includes(scope) && !choices.refusedScopes?.includes(scope);
  const extras = oddities.refusesExtraScopes ? [] : GUESSED_SCOPES.filter(isOffered);
  const scopes = new Set(['openid', ...(choices.scopes?.split(/[\s,]+/) ?? ['profile', 'email', ...extras])]);

  // The standard grants offline access only with consent.
  const offered = choices.discovered?.['prompt_values_supported'];
  const isKnown = (prompt: string): boolean => !Array.isArray(offered) || offered.includes(prompt);
  const needsConsent = (oddities.needsConsent ?? scopes.has('offline_access')) && isKnown('consent');
  const usual = choices.prompt ?? (needsConsent ? 'consent' : 'off');
  let prompts = choices.occasion === 'again' || usual === 'off' ? [] : usual.split(/[\s,]+/);

  const { prompt: loud, ...more } =
    choices.occasion === 'fresh' ? (oddities.afterSignOut ?? { prompt: 'login' }) : {};
  if (choices.occasion === 'fresh') prompts = prompts.filter((prompt) => prompt !== 'none');
  // Choosing an account is not silent either.
  if (loud && !prompts.includes('select_account')) prompts.push(loud);
  if (oddities.takesOnePrompt) prompts = prompts.slice(-1);

  return {
    scope: [...scopes].join(' '),
    ...(prompts.length > 0 && { prompt: [...new Set(prompts)].join(' ') }),
    ...oddities.parameters,
    ...more,
  };
}
