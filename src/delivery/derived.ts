import { LRUCache } from 'lru-cache';
import { SingleFlight } from '../site/single-flight.ts';

/** Room for a theme's compressed files and about a thousand optimised images. */
const DERIVED_BYTES = 64 * 1024 * 1024;

export interface Derived {
  bytes: Uint8Array<ArrayBuffer>;
  type: string;
}

const kept = new LRUCache<string, Derived>({
  maxSize: DERIVED_BYTES,
  sizeCalculation: ({ bytes }) => bytes.length + 512,
});
const making = new SingleFlight<Derived>();

/** Makes something out of a file once: a compressed copy, or an image's variant. Callers check the reader first. */
export async function derive(key: string, make: () => Promise<Derived>): Promise<Derived> {
  return (
    kept.get(key) ??
    making.run(key, async () => {
      const made = await make();
      kept.set(key, made);
      return made;
    })
  );
}

export function isDerived(key: string): boolean {
  return kept.has(key);
}
