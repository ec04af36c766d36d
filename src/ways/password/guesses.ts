import { networkOf } from '../../sessions/guard.ts';

const WINDOW_MS = 60_000;
/** Room for an office's typing mistakes. */
const PER_ADDRESS = 10;
const IN_ALL = 100;

/** Counts wrong passwords by the minute. Past a limit even the right one is refused, or guessing could go on. */
export class Guesses {
  #windowEnds = 0;
  #inAll = 0;
  /** Never more entries than IN_ALL. */
  readonly #byNetwork = new Map<string, number>();

  areLeft(address = ''): boolean {
    if (Date.now() >= this.#windowEnds) {
      this.#inAll = 0;
      this.#byNetwork.clear();
    }
    return this.#inAll < IN_ALL && (this.#byNetwork.get(networkOf(address)) ?? 0) < PER_ADDRESS;
  }

  countWrong(address = ''): void {
    if (this.#inAll++ === 0) this.#windowEnds = Date.now() + WINDOW_MS;
    this.#byNetwork.set(networkOf(address), (this.#byNetwork.get(networkOf(address)) ?? 0) + 1);
  }
}
