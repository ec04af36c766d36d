/** A blip or two should not turn anyone away. */
const FREE_FAILURES = 2;
const FIRST_PAUSE_MS = 1000;
/** Bounds how long readers wait after the provider has come back. */
const LONGEST_PAUSE_MS = 5000;

/** Spaces out calls to something that keeps failing. */
export class Backoff {
  readonly #now: () => number;
  #failures = 0;
  #pausedUntil = 0;

  constructor(now: () => number = () => Date.now()) {
    this.#now = now;
  }

  get paused(): boolean {
    return this.#now() < this.#pausedUntil;
  }

  /** Marks the start of a call. While failures last it is the one probe, and the others keep waiting. */
  trying(): void {
    if (this.#failures > FREE_FAILURES) this.#pausedUntil = this.#now() + LONGEST_PAUSE_MS;
  }

  failed(): void {
    const beyondFree = ++this.#failures - FREE_FAILURES;
    if (beyondFree <= 0) return;
    this.#pausedUntil = this.#now() + Math.min(FIRST_PAUSE_MS * 2 ** (beyondFree - 1), LONGEST_PAUSE_MS);
  }

  succeeded(): void {
    this.#failures = 0;
    this.#pausedUntil = 0;
  }
}
