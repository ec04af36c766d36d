import type { APIContext } from 'astro';

/** Astro's own record of a request. It is no public interface, so each use must be safe without it. */
export function astroStateOf(context: APIContext): object | undefined {
  const state: unknown = Reflect.get(context, Symbol.for('astro.fetchState'));
  return typeof state === 'object' && state !== null ? state : undefined;
}

/** The context that middleware would get. Without it, a `src/fetch.ts` throws on every request and fails the build. */
export function contextOf(state: object): APIContext {
  return (state as { getAPIContext(): APIContext }).getAPIContext();
}

/** An endpoint's answer may never end, so it must not be held back. */
export function isEndpoint(context: APIContext): boolean {
  const state = astroStateOf(context) as { routeData?: { type?: string } } | undefined;
  return state?.routeData?.type === 'endpoint' && !context.routePattern.endsWith('[name]');
}
