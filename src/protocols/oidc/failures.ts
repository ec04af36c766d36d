// Tells an outage from a refusal in what openid-client throws, and words each without quoting a token.
import * as oidc from 'openid-client';
import { AuthError, unavailable } from '../../sdk/errors.ts';
import { GrantRefused } from './token-endpoint.ts';

/** openid-client wraps what our `fetch` throws. */
export function behind<T>(error: unknown, kind: new (...args: never[]) => T): T | undefined {
  if (error instanceof kind) return error;
  return error instanceof Error ? behind(error.cause, kind) : undefined;
}

export function outageBehind(error: unknown): AuthError | undefined {
  const isNotJson = error instanceof oidc.ClientError && error.code === 'OAUTH_RESPONSE_IS_NOT_JSON';
  return isNotJson ? unavailable('The provider did not answer with JSON') : behind(error, AuthError);
}

export function asOutage(cause: unknown, what: string): AuthError {
  return outageBehind(cause) ?? unavailable(`${what} failed: ${describe(cause)}`);
}

export function describe(error: unknown): string {
  const refused = behind(error, GrantRefused);
  if (refused) return refused.message;
  if (error instanceof oidc.AuthorizationResponseError)
    return [error.error, error.error_description].filter(Boolean).join(': ');
  if (!(error instanceof oidc.ClientError)) return 'an unexpected reply';
  // A parser's message would quote the reply, which may hold a token.
  return error.cause instanceof Error && error.code !== 'OAUTH_PARSE_ERROR'
    ? error.cause.message
    : error.message;
}
