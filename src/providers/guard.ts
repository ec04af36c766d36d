import { LRUCache } from 'lru-cache';
import pLimit, { type LimitFunction } from 'p-limit';
import { Backoff } from '../sdk/backoff.ts';
import { AuthError, unavailable } from '../sdk/errors.ts';

/** A burst from one client waits in line, so that its misses are counted before the rest go out. */
const CALLS_AT_ONCE_PER_CLIENT = 8;
/** A crowd waits here and not at the provider, where the wait would count against each call's time limit. */
const CALLS_AT_ONCE = 32;
/** Calls that find no session, per client and window. Well under Better Auth's 100 calls per address. */
const MISSES_PER_WINDOW = 30;
const WINDOW_MS = 60_000;
/** Failures count as an outage for everyone only once this many clients have met them in a row. */
const CLIENTS_FOR_AN_OUTAGE = 3;
const REMEMBERED_CLIENTS = 10_000;

interface Client {
  line: LimitFunction;
  backoff: Backoff;
  misses: number;
  windowEnds: number;
}

/** We did not call the provider. Nothing new is known, so there is nothing new to log as its fault. */
export class HeldBack extends AuthError {
  constructor(message: string, status: number, retryAfterSeconds?: number) {
    super('ERR_PROVIDER_UNAVAILABLE', message, { status, retryAfterSeconds });
  }
}

/** Keeps one client from using up the provider, and keeps us from hammering it while it is down. */
export class ProviderGuard {
  readonly #clients = new LRUCache<string, Client>({ max: REMEMBERED_CLIENTS });
  readonly #failingClients = new Set<string>();
  readonly #outage = new Backoff();
  readonly #line = pLimit(CALLS_AT_ONCE);

  /** `ask` resolves to `null` for a miss. A `proven` session has worked before, and may pass a used-up allowance. */
  call<T>(address: string | undefined, proven: boolean, ask: () => Promise<T | null>): Promise<T | null> {
    const key = networkOf(address ?? '');
    const client = this.#client(key);
    const attempt = async (): Promise<T | null> => {
      if (Date.now() >= client.windowEnds)
        Object.assign(client, { misses: 0, windowEnds: Date.now() + WINDOW_MS });
      if (!proven && client.misses >= MISSES_PER_WINDOW) {
        const seconds = Math.ceil((client.windowEnds - Date.now()) / 1000);
        throw new HeldBack('Too many unknown sessions from this address', 429, seconds);
      }
      if (client.backoff.paused || this.#outage.paused)
        throw new HeldBack('The provider is failing; backing off', 503);
      client.backoff.trying();
      this.#outage.trying();
      try {
        const answer = await ask();
        if (answer === null) client.misses++;
        client.backoff.succeeded();
        this.#outage.succeeded();
        this.#failingClients.clear();
        return answer;
      } catch (error) {
        client.backoff.failed();
        if (this.#failingClients.size < CLIENTS_FOR_AN_OUTAGE) this.#failingClients.add(key);
        if (this.#failingClients.size >= CLIENTS_FOR_AN_OUTAGE) this.#outage.failed();
        throw error instanceof AuthError
          ? error
          : unavailable('The call to the provider failed', { cause: error });
      }
    };
    return client.line(() => this.#line(attempt));
  }

  #client(key: string): Client {
    let client = this.#clients.get(key);
    if (!client) {
      client = { line: pLimit(CALLS_AT_ONCE_PER_CLIENT), backoff: new Backoff(), misses: 0, windowEnds: 0 };
      this.#clients.set(key, client);
    }
    return client;
  }
}

/** One IPv6 client owns a whole /64. */
function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(':');
}
