import type { APIContext } from 'astro';

/** Astro's own record of a request. It is no public interface, so each use must be safe without it. */
export function astroStateOf(context: APIContext): object | undefined {
  const state: unknown = Reflect.get(context, Symbol.for('astro.fetchState'));
  return typeof state === 'object' && state !== null ? state : undefined;
}
