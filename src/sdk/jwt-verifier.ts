import { errors, jwtVerify, type JWTPayload } from 'jose';
import { LRUCache } from 'lru-cache';
import { AuthError } from './errors.ts';
import type { JwksService } from './jwks-service.ts';

/** Asymmetric only: a public key must never be usable as a signing secret. */
const ALGORITHMS = 'EdDSA Ed25519 ES256 ES384 ES512 RS256 RS384 RS512 PS256 PS384 PS512'.split(' ');
/** Allows for two servers' clocks differing. */
const CLOCK_LEEWAY_SECONDS = 30;
/** About 5,000 readers' tokens, whose signatures need not be checked again until the keys are refreshed. */
const REMEMBERED_TOKEN_BYTES = 4 * 1024 * 1024;

export type TokenPayload = JWTPayload & { sub: string; exp: number };

export interface JwtVerifierOptions {
  jwksService: JwksService;
  /** The provider's public origin, such as `https://auth.example.com`. */
  issuer: string;
  /** Default: the issuer, which is what Better Auth puts there. */
  audience?: string;
  /** The clock, in milliseconds since the epoch. */
  now?: () => number;
}

/** Checks tokens against the provider's public keys. */
export class JwtVerifier {
  readonly #options: JwtVerifierOptions;
  readonly #verified = new LRUCache<string, { payload: TokenPayload; keys: object }>({
    maxSize: REMEMBERED_TOKEN_BYTES,
    sizeCalculation: (_, token) => token.length,
  });

  constructor(options: JwtVerifierOptions) {
    // jose skips a check whose expected value is missing.
    if (!options.issuer) throw new TypeError("JwtVerifier needs an issuer: the provider's public origin.");
    this.#options = { ...options };
  }

  /**
   * Returns the payload, or throws an `AuthError`. ERR_TOKEN_EXPIRED means that all else about the token is right.
   * Pass `fresh` only for a token straight from the provider: it may fetch the keys at once.
   */
  async verify<T = object>(token: string, { fresh = false } = {}): Promise<T & TokenPayload> {
    const { jwksService, issuer, audience } = this.#options;
    const now = (this.#options.now ?? Date.now)();
    const keys = jwksService.current();
    const known = this.#verified.get(token);
    if (known && known.keys === keys && now < known.payload.exp * 1000) {
      return { ...known.payload } as T & TokenPayload;
    }
    try {
      const { payload } = await jwtVerify<TokenPayload>(
        token,
        (header) => jwksService.getKey(header, fresh),
        {
          algorithms: ALGORITHMS,
          issuer,
          audience: audience || issuer,
          requiredClaims: ['sub', 'exp'],
          clockTolerance: CLOCK_LEEWAY_SECONDS,
          currentDate: new Date(now),
        },
      );
      if (!hasSubject(payload)) throw new AuthError('ERR_TOKEN_INVALID', 'The token has no subject');
      if (keys) this.#verified.set(token, { payload, keys });
      return { ...payload } as T & TokenPayload;
    } catch (cause) {
      throw classify(cause);
    }
  }
}

function hasSubject({ sub }: JWTPayload): boolean {
  return typeof sub === 'string' && sub !== '';
}

function classify(cause: unknown): AuthError {
  if (cause instanceof AuthError) return cause;
  // jose looks at `exp` last, after the signature and every other claim.
  if (cause instanceof errors.JWTExpired && hasSubject(cause.payload)) {
    return new AuthError('ERR_TOKEN_EXPIRED', 'The token has expired', { cause });
  }
  const problem =
    cause instanceof errors.JWTClaimValidationFailed
      ? `wrong or missing "${cause.claim}"`
      : 'bad signature or form';
  return new AuthError('ERR_TOKEN_INVALID', `The token is invalid: ${problem}`, { cause });
}
