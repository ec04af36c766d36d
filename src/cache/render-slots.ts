import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as otherRequests } from 'node:timers/promises';
import pLimit from 'p-limit';

/** One thread does them all, so more at once would only hold more memory. */
const slots = pLimit(4);
/** A page that takes longer is waiting for something else, perhaps another page, and gives up its slot. */
const LONGEST_TURN_MS = 500;
/** Each holds its request in memory. */
const MOST_WAITING = 1000;

export function isOverloaded(): boolean {
  return slots.pendingCount >= MOST_WAITING;
}

export function inTurn<T>(render: () => Promise<T>): Promise<T> {
  // It starts when another reader's render ends, and must not be taken for theirs.
  const own = AsyncLocalStorage.bind(render);
  return new Promise((resolve, reject) => {
    void slots(async () => {
      // A render may never wait for anything, and a queue of them would keep out cached pages and the health check.
      await otherRequests();
      await new Promise((free) => {
        // A timer holds all that its render made, so it goes as soon as that ends.
        const timer = setTimeout(free, LONGEST_TURN_MS);
        void own()
          .then(resolve, reject)
          .then(() => free(clearTimeout(timer)));
      });
    });
  });
}
