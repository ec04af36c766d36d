import {
  createLocalJWKSet,
  errors,
  type CryptoKey,
  type JSONWebKeySet,
  type JWSHeaderParameters,
} from 'jose';
import { Backoff } from './backoff.ts';
import { AuthError, unavailable } from './errors.ts';
import { betterAuthEndpoint, providerFetch, providerJson } from './provider-fetch.ts';

/** Bounds how long a withdrawn key keeps working. */
const REFRESH_INTERVAL_MS = 60_000;
/** How long the last keys are trusted while the provider cannot be reached. */
const MAX_STALE_MS = 24 * 3_600_000;
/** Anyone can put a key id in a cookie, so those earn one fetch this often and no more. */
const UNKNOWN_KEY_COOLDOWN_MS = 5000;

export interface JwksServiceOptions {
  /** Where this server reaches Better Auth, such as `https://auth.example.com`. */
  authServiceUrl: string;
  /** The address of the keys themselves, for a provider that is not Better Auth. */
  jwksUrl?: string;
  /** How often the keys are fetched again, in milliseconds. Default: one minute. */
  refreshIntervalMs?: number;
  /** How long the last keys outlive an outage, in milliseconds. Default: 24 hours. */
  maxStaleMs?: number;
  /** Told of each failed fetch, background ones included. */
  onError?: (error: AuthError) => void;
  fetch?: typeof fetch;
  /** The clock, in milliseconds since the epoch. */
  now?: () => number;
}

/** The provider's public keys, kept in memory. */
export class JwksService {
  readonly #options: JwksServiceOptions;
  readonly #now: () => number;
  readonly #backoff: Backoff;
  #keys: { find: ReturnType<typeof createLocalJWKSet>; fetchedAt: number } | undefined;
  #fetching: Promise<void> | undefined;
  #lastFailure: AuthError | undefined;
  #lastUnknownKeyFetch = -Infinity;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(options: JwksServiceOptions) {
    this.#options = { ...options };
    this.#now = options.now ?? (() => Date.now());
    this.#backoff = new Backoff(this.#now);
  }

  /** Fetches the keys and starts refreshing them in the background. It never rejects and need not be awaited. */
  initialize(): Promise<void> {
    this.#timer ??= setInterval(
      () => void this.#fetch(),
      this.#options.refreshIntervalMs ?? REFRESH_INTERVAL_MS,
    );
    // Node's timers would keep the process alive. Other runtimes have no `unref`.
    (this.#timer as { unref?: () => void }).unref?.();
    return this.#fetch();
  }

  /** Stops the background refresh. */
  close(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** The key set now trusted, if any. It is a new object after each fetch, so results can be tied to it. */
  current(): object | undefined {
    if (!this.#keys) return undefined;
    const age = this.#now() - this.#keys.fetchedAt;
    // Timers stand still in a suspended process, so use also triggers the refresh.
    if (age > (this.#options.refreshIntervalMs ?? REFRESH_INTERVAL_MS) && !this.#backoff.paused)
      void this.#fetch();
    return age <= (this.#options.maxStaleMs ?? MAX_STALE_MS) ? this.#keys : undefined;
  }

  /** The key for a token's header. `fresh` says that the token came straight from the provider. */
  async getKey(header: JWSHeaderParameters, fresh = false): Promise<CryptoKey> {
    let key = await this.#find(header);
    if (!key && this.#fetching) {
      await this.#fetching;
      key = await this.#find(header);
      if (!key && !fresh && this.#lastFailure) throw this.#lastFailure;
    }
    if (key) return key;

    const asking = fresh || this.#mayAskAboutUnknownKey();
    if (asking) {
      await this.#fetch();
      key = await this.#find(header);
      if (key) return key;
    }
    if (this.#lastFailure) throw this.#lastFailure;
    throw new AuthError('ERR_TOKEN_INVALID', 'The token names a key that the provider does not publish', {
      keyMayBeNew: !asking,
    });
  }

  #mayAskAboutUnknownKey(): boolean {
    if (this.#backoff.paused) return false;
    if (!this.current()) return true;
    if (this.#now() - this.#lastUnknownKeyFetch < UNKNOWN_KEY_COOLDOWN_MS) return false;
    this.#lastUnknownKeyFetch = this.#now();
    return true;
  }

  async #find(header: JWSHeaderParameters): Promise<CryptoKey | undefined> {
    try {
      return this.current() && (await this.#keys?.find(header));
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey) return undefined;
      throw error;
    }
  }

  #fetch(): Promise<void> {
    return (this.#fetching ??= this.#replaceKeys().finally(() => (this.#fetching = undefined)));
  }

  async #replaceKeys(): Promise<void> {
    try {
      const url = this.#options.jwksUrl ?? betterAuthEndpoint(this.#options.authServiceUrl, 'jwks');
      const reply = await providerFetch(url, { headers: { accept: 'application/json' } }, this.#options);
      const find = createLocalJWKSet((await providerJson(reply, '/jwks')) as JSONWebKeySet);
      this.#keys = { find, fetchedAt: this.#now() };
      this.#lastFailure = undefined;
      this.#backoff.succeeded();
    } catch (cause) {
      this.#lastFailure =
        cause instanceof AuthError ? cause : unavailable("The provider's /jwks is not a key set", { cause });
      this.#backoff.failed();
      this.#options.onError?.(this.#lastFailure);
    }
  }
}
