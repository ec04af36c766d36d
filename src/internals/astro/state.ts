// A route's type and the client's address are on Astro's own record of a request, and `astro/fetch` gives no context
// to call middleware with. Each function says what happens if that moves.
import type { APIContext } from 'astro';

/** Each use must be safe without it. */
export function astroStateOf(context: APIContext): object | undefined {
  const state: unknown = Reflect.get(context, Symbol.for('astro.fetchState'));
  return typeof state === 'object' && state !== null ? state : undefined;
}

/** The context that middleware would get. Without it, a `src/fetch.ts` throws on every request and fails the build. */
export function contextOf(state: object): APIContext {
  return (state as { getAPIContext(): APIContext }).getAPIContext();
}

/** An endpoint's answer may never end, so it must not be held back. Without the record, all HTML is. */
export function isEndpoint(context: APIContext): boolean {
  const state = astroStateOf(context) as { routeData?: { type?: string } } | undefined;
  return state?.routeData?.type === 'endpoint' && !context.routePattern.endsWith('[name]');
}

/**
 * While it collects the head, Astro awaits every slot that has begun, a hidden block's too, and fails with it.
 * This leaves a slot's failure to whoever shows the slot. Without the record, such a page fails the build.
 */
export function failOnlyWhereShown(context: APIContext): void {
  const state = astroStateOf(context);
  let current: { _metadata?: { pendingSlotEvaluations?: Promise<unknown>[] } } | undefined;
  if (!state) return;
  Object.defineProperty(state, 'result', {
    configurable: true,
    get: () => current,
    set(result: typeof current) {
      const pending = (current = result)?._metadata?.pendingSlotEvaluations;
      if (pending)
        pending.push = (slot) =>
          Array.prototype.push.call(
            pending,
            slot?.catch(() => undefined),
          );
    },
  });
}
