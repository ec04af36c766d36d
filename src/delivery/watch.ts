import type { APIContext } from 'astro';
import type { Visit } from '../lib/visit.ts';

/** Starlight's own, which are the same for every reader. */
const IMPERSONAL_LOCALS = new Set(['t', 'starlightRoute', 'user']);
const FETCH_STATE = Symbol.for('astro.fetchState');

/** Sets `Astro.locals.user`. Whatever reads it has seen the reader. */
export function exposeUser({ locals }: APIContext, visit: Visit): void {
  // A copy, so that a site that edits it cannot change what the gate decides.
  let user = visit.user && { ...visit.user, roles: [...visit.user.roles] };
  Object.defineProperty(locals, 'user', {
    configurable: true,
    enumerable: true,
    get: () => ((visit.sawReader = true), user),
    set: (value: typeof user) => (user = value),
  });
}

/** Notes on the visit any look at the headers, the cookies, the query or the reader's address. */
export function watchRequest(context: APIContext, visit: Visit): void {
  const sawReader = (): void => void (visit.sawReader = true);
  const sawWholeAddress = (): void => void (visit.sawWholeAddress = true);
  watch(context.request, ['headers', 'clone'], sawReader);
  watch(context.request, ['url'], sawWholeAddress);
  watch(context.cookies, ['get', 'has', 'set', 'delete'], sawReader);
  watch(context.url, ['search', 'searchParams'], sawReader);
  watch(context.url, ['href', 'toString', 'toJSON'], sawWholeAddress);
  const state: unknown = Reflect.get(context, FETCH_STATE);
  // Should Astro move this, pages go uncached rather than unwatched.
  if (typeof state === 'object' && state !== null && 'getClientAddress' in state)
    watch(state, ['getClientAddress'], sawReader);
  else sawReader();
}

/** What the site's middleware left in `locals` can differ from one request to the next, as a nonce does. */
export function watchLocals({ locals }: APIContext, visit: Visit): void {
  for (const key of Reflect.ownKeys(locals)) {
    if (typeof key === 'string' && IMPERSONAL_LOCALS.has(key)) continue;
    const original = Object.getOwnPropertyDescriptor(locals, key);
    const holder = Object.defineProperty({}, key, original ?? {});
    const isWatched = Reflect.defineProperty(locals, key, {
      get: (): unknown => ((visit.sawReader = true), Reflect.get(holder, key, locals)),
      set: (value: unknown) => Reflect.set(holder, key, value),
    });
    if (!isWatched) visit.sawReader = true;
  }
}

function watch(target: object, names: string[], onLook: () => void): void {
  const inherited = Object.getPrototypeOf(target) as object;
  for (const name of names) {
    Object.defineProperty(target, name, {
      configurable: true,
      get: (): unknown => (onLook(), Reflect.get(inherited, name, target)),
      set: (value: unknown) => Reflect.set(inherited, name, value, target),
    });
  }
}
