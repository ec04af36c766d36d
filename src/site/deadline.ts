/** Stops waiting after this long. The work itself goes on. */
export function withDeadline<T>(work: Promise<T>, ms: number, lateError: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(lateError()), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
