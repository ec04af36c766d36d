export type AuthErrorCode = 'ERR_TOKEN_EXPIRED' | 'ERR_TOKEN_INVALID' | 'ERR_PROVIDER_UNAVAILABLE';

interface AuthErrorDetails {
  cause?: unknown;
  status?: number;
  retryAfterSeconds?: number;
  keyMayBeNew?: boolean;
}

/** Every expected failure of the SDK. Tell them apart by `code`. The message holds no token and is safe to log. */
export class AuthError extends Error {
  override readonly name = 'AuthError';
  readonly code: AuthErrorCode;
  /** The HTTP status behind the failure, if there was one. */
  readonly status: number | undefined;
  /** How long to wait before trying again, if that is known. */
  readonly retryAfterSeconds: number | undefined;
  /** The token names an unknown key, and it was too soon to ask the provider about it again. */
  readonly keyMayBeNew: boolean;

  constructor(code: AuthErrorCode, message: string, details: AuthErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.status = details.status;
    this.retryAfterSeconds = details.retryAfterSeconds;
    this.keyMayBeNew = details.keyMayBeNew ?? false;
  }
}

export function unavailable(message: string, details?: AuthErrorDetails): AuthError {
  return new AuthError('ERR_PROVIDER_UNAVAILABLE', message, details);
}
