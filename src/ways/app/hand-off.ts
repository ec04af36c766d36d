// The checks of the app's token. Each refusal is worded for a developer in the middle of an integration.
import type { KeyObject } from 'node:crypto';
import {
  compactVerify,
  decodeJwt,
  decodeProtectedHeader,
  errors,
  type CryptoKey,
  type JWSHeaderParameters,
  type JWTPayload,
} from 'jose';
import { SignInRefused } from '../../protocols/oidc/client.ts';
import { AuthError, JwksService } from '../../sdk/index.ts';
import { nowInSeconds } from '../../sessions/session.ts';
import { logFault } from '../../site/log.ts';
import type { AppSettings } from './settings.ts';

/** Room for all that a cookie can hold, and as much again. */
const MAX_TOKEN_LENGTH = 12_000;
const LONGEST_LIFE_SECONDS = 300;
/** Allows for the app's clock being ahead of ours. */
const CLOCK_LEEWAY_SECONDS = 30;
/** `Ed25519` is the newer name for EdDSA. */
const ALGORITHMS = ['EdDSA', 'Ed25519', 'ES256', 'RS256'];

export class HandOff {
  readonly #keys: KeyObject[];
  readonly #published: JwksService | undefined;

  constructor({ keys, jwksUrl }: AppSettings) {
    this.#keys = keys;
    this.#published = jwksUrl
      ? new JwksService({ authServiceUrl: jwksUrl, jwksUrl, onError: (error) => logFault(error.message) })
      : undefined;
    void this.#published?.initialize();
  }

  /** Checks all but the nonce. Throws a `SignInRefused`, or an `AuthError` if the keys cannot be had. */
  async verify(token: string, audience: string): Promise<JWTPayload & { sub: string }> {
    if (!token) refuse('The app sent no token. It must redirect to /auth/callback?token= and the token.');
    if (token.length > MAX_TOKEN_LENGTH)
      refuse(`The token is too large: it has ${token.length} characters, and may have ${MAX_TOKEN_LENGTH}.`);
    const { header, payload } = unverified(token) ?? refuse('The token is not a signed JWT.');
    if (!ALGORITHMS.includes(header.alg ?? ''))
      refuse(
        `The token's algorithm (alg) is ${/^(none|[A-Z]S\d+)$/.exec(String(header.alg))?.[0] ?? 'unknown'}. Sign it with EdDSA, ES256 or RS256.`,
      );
    const keys = await this.#keysFor(header);
    await Promise.any(keys.map((key) => compactVerify(token, key, { algorithms: ALGORITHMS }))).catch(() =>
      refuse(
        `The token's signature matches no key in ${this.#published ? 'APP_JWKS_URL' : 'APP_PUBLIC_KEY'}.`,
      ),
    );

    const { aud, exp, nbf = 0, sub } = payload as Omit<JWTPayload, 'sub'> & { sub?: unknown; nbf?: number };
    if (![aud].flat().some((each) => each === audience || each === `${audience}/`))
      refuse(`The token's audience (aud) is ${JSON.stringify(aud) ?? 'missing'}, and must be "${audience}".`);
    if (typeof exp !== 'number')
      refuse('The token has no exp. Set it a minute ahead, in seconds since 1970.');
    const left = exp - nowInSeconds();
    if (left <= 0)
      refuse(`The token expired ${Math.ceil(-left)} seconds ago. Check its exp, and the app's clock.`);
    if (left > LONGEST_LIFE_SECONDS + CLOCK_LEEWAY_SECONDS)
      refuse(
        `The token lives too long: its exp is ${Math.round(left)} seconds ahead, and may be ${LONGEST_LIFE_SECONDS}.`,
      );
    if (nbf > nowInSeconds() + CLOCK_LEEWAY_SECONDS)
      refuse("The token is not valid yet. Check its nbf, and the app's clock.");
    // Many apps' ids are numbers.
    const id = Number.isSafeInteger(sub) ? String(sub) : sub;
    if (typeof id !== 'string' || !id) refuse("The token has no sub. Set it to the user's id.");
    return { ...payload, sub: id };
  }

  async #keysFor(header: JWSHeaderParameters): Promise<(KeyObject | CryptoKey)[]> {
    try {
      return this.#published ? [await this.#published.getKey(header)] : this.#keys;
    } catch (error) {
      if (error instanceof errors.JWKSMultipleMatchingKeys) return Array.fromAsync(error);
      if (error instanceof AuthError && error.code === 'ERR_PROVIDER_UNAVAILABLE') throw error;
      return refuse('APP_JWKS_URL has no public key for the kid and alg of the token.');
    }
  }
}

/** What a token says, before anything shows that it is true. */
export function unverified(token: string): { header: JWSHeaderParameters; payload: JWTPayload } | undefined {
  try {
    return { header: decodeProtectedHeader(token), payload: decodeJwt(token) };
  } catch {
    return undefined;
  }
}

export function refuse(reason: string): never {
  throw new SignInRefused(reason);
}
