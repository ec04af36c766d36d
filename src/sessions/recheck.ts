import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { AuthError } from '../sdk/errors.ts';
import type { Session } from './way.ts';

/** Too short to notice, and enough for a provider that has come back. */
const GLANCE_MS = 200;
const REMEMBERED = 10_000;

/** Asks the provider about a cookie that is still good. A reader waits for one failure at most, and then reads on. */
export class Rechecks {
  readonly #failing = new LRUCache<string, true>({ max: REMEMBERED });
  /** So that an outage does not bring a refused cookie back. */
  readonly #refused = new LRUCache<string, true>({ max: REMEMBERED });

  /** The renewed session, `null` if the provider refused, or `undefined` if it did not answer. */
  async run(
    reader: string,
    cookie: string,
    renew: () => Promise<Session | null>,
    onFault: (error: AuthError) => void,
  ): Promise<Session | null | undefined> {
    const key = cookie.slice(-64);
    const asking = renew().then(
      (session) => {
        this.#failing.delete(reader);
        if (!session) this.#refused.set(key, true);
        return session;
      },
      (error: unknown) => {
        if (!(error instanceof AuthError)) throw error;
        this.#failing.set(reader, true);
        onFault(error);
        return undefined;
      },
    );
    const answer = await (this.#failing.has(reader) ? Promise.race([asking, sleep(GLANCE_MS)]) : asking);
    return answer ?? (this.#refused.has(key) ? null : undefined);
  }
}
