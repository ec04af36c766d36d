import { LRUCache } from 'lru-cache';
import pLimit, { type LimitFunction } from 'p-limit';
import { Backoff } from '../sdk/backoff.ts';
import { AuthError, unavailable } from '../sdk/errors.ts';
import { ClientRefused } from '../protocols/oidc/token-endpoint.ts';

/** A burst from one address waits in line, so that its misses are counted before the rest go out. */
const CALLS_AT_ONCE_PER_ADDRESS = 8;
/** A crowd waits here and not at the provider, where the wait would count against each call's time limit. */
const CALLS_AT_ONCE = 32;
/** Calls that find no session, per address and window. Well under Better Auth's 100 calls per address. */
const MISSES_PER_WINDOW = 30;
const WINDOW_MS = 60_000;
/** Failures count against an address once this many of its readers have met them in a row, and against all likewise. */
const WITNESSES = 3;
const REMEMBERED = 10_000;

/** Who a call is for. A `proven` session has worked before, and may pass a used-up allowance. */
export interface Caller {
  reader: string;
  address: string | undefined;
  proven: boolean;
}

/** We did not call the provider. Nothing new is known, so there is nothing new to log as its fault. */
export class HeldBack extends AuthError {
  constructor(message: string, status: number, retryAfterSeconds?: number) {
    super('ERR_PROVIDER_UNAVAILABLE', message, { status, retryAfterSeconds });
  }
}

/** Pauses calls once enough of its members have failed with no success in between. */
class Circle extends Backoff {
  readonly #failing = new Set<string>();

  failedFor(member: string): void {
    if (this.#failing.size < WITNESSES) this.#failing.add(member);
    if (this.#failing.size >= WITNESSES) this.failed();
  }

  override succeeded(): void {
    this.#failing.clear();
    super.succeeded();
  }
}

interface Network {
  line: LimitFunction;
  circle: Circle;
  misses: number;
  windowEnds: number;
}

/** Keeps one client from using up the provider, and keeps us from hammering it while it is down. */
export class ProviderGuard {
  readonly #readers = new LRUCache<string, Backoff>({ max: REMEMBERED });
  readonly #networks = new LRUCache<string, Network>({
    max: REMEMBERED,
    memoMethod: () => ({
      line: pLimit(CALLS_AT_ONCE_PER_ADDRESS),
      circle: new Circle(),
      misses: 0,
      windowEnds: 0,
    }),
  });
  readonly #everyone = new Circle();
  readonly #line = pLimit(CALLS_AT_ONCE);

  /** `ask` resolves to `null` for a miss. */
  call<T>({ reader, address = '', proven }: Caller, ask: () => Promise<T | null>): Promise<T | null> {
    const network = this.#networks.memo(networkOf(address));
    const attempt = async (): Promise<T | null> => {
      if (Date.now() >= network.windowEnds)
        Object.assign(network, { misses: 0, windowEnds: Date.now() + WINDOW_MS });
      if (!proven && network.misses >= MISSES_PER_WINDOW) {
        const seconds = Math.ceil((network.windowEnds - Date.now()) / 1000);
        throw new HeldBack('Too many unknown sessions from this address', 429, seconds);
      }
      const own = this.#readers.get(reader) ?? new Backoff();
      const backoffs = [own, network.circle, this.#everyone];
      if (backoffs.some(({ paused }) => paused))
        throw new HeldBack('The provider is failing; backing off', 503);
      for (const backoff of backoffs) backoff.trying();
      try {
        const answer = await ask();
        if (answer === null && !proven) network.misses++;
        for (const backoff of backoffs) backoff.succeeded();
        return answer;
      } catch (error) {
        // The provider is up, and each reader should be told whose fault this is.
        if (error instanceof ClientRefused) throw error;
        this.#readers.set(reader, own);
        own.failed();
        network.circle.failedFor(reader);
        // Anyone can make up sessions, so those count by their address.
        this.#everyone.failedFor(proven ? reader : networkOf(address));
        throw error instanceof AuthError
          ? error
          : unavailable('The call to the provider failed', { cause: error });
      }
    };
    return network.line(() => this.#line(attempt));
  }
}

/** One IPv6 client owns a whole /64. */
export function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(':');
}
