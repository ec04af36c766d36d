// Astro cannot say what a render has read, so we put getters on the objects that it hands to pages.
// starlight/routes.ts checks in each build that pages do get these very objects.
import type { APIContext } from 'astro';
import { astroStateOf } from './state.ts';

/** Starlight's own, which are the same for every reader. */
const IMPERSONAL_LOCALS = new Set(['t', 'starlightRoute', 'user']);

export function watchRequest(context: APIContext, sawReader: () => void, sawWholeAddress: () => void): void {
  watch(context.request, ['headers', 'clone'], sawReader);
  watch(context.request, ['url'], sawWholeAddress);
  watch(context.cookies, ['get', 'has', 'set', 'delete'], sawReader);
  watch(context.url, ['search'], sawReader);
  Object.defineProperty(context.url, 'searchParams', {
    configurable: true,
    get: () => watchedQuery(context.url, sawReader),
  });
  watch(context.url, ['href', 'hash', 'toString', 'toJSON'], sawWholeAddress);
  const state = astroStateOf(context);
  // Should Astro move this, pages go uncached rather than unwatched.
  if (state && 'getClientAddress' in state) watch(state, ['getClientAddress'], sawReader);
  else sawReader();
}

/** What the site's middleware left in `locals` can differ from one request to the next, as a nonce does. */
export function watchLocals({ locals }: APIContext, sawReader: () => void): void {
  for (const key of Reflect.ownKeys(locals)) {
    if (typeof key === 'string' && IMPERSONAL_LOCALS.has(key)) continue;
    const original = Object.getOwnPropertyDescriptor(locals, key);
    const holder = Object.defineProperty({}, key, original ?? {});
    const isWatched = Reflect.defineProperty(locals, key, {
      get: (): unknown => (sawReader(), Reflect.get(holder, key, locals)),
      set: (value: unknown) => Reflect.set(holder, key, value),
    });
    if (!isWatched) sawReader();
  }
}

/**
 * `new Request(Astro.request)` copies the headers without touching a property that we could watch. So they are
 * taken away until something does look. Returns the function that puts them back.
 */
export function withholdHeaders({ request }: APIContext, sawReader: () => void): () => void {
  const headers = Reflect.get(Request.prototype, 'headers', request);
  const withheld = [...headers];
  for (const [name] of withheld) headers.delete(name);
  const restore = (): void => {
    for (const [name, value] of withheld.splice(0)) headers.append(name, value);
  };
  watch(request, ['headers', 'clone'], () => {
    sawReader();
    restore();
  });
  return restore;
}

/** Astro itself asks every page for `_action`. Finding none tells a render nothing about its reader. */
function watchedQuery(url: URL, onLook: () => void): URLSearchParams {
  const query = Reflect.get(URL.prototype, 'searchParams', url);
  const get = (name: string): string | null => {
    if (name !== '_action' || query.has(name)) onLook();
    return query.get(name);
  };
  return new Proxy(query, {
    get(_, name) {
      if (name === 'get') return get;
      onLook();
      const value: unknown = Reflect.get(query, name);
      return typeof value === 'function' ? (value.bind(query) as unknown) : value;
    },
  });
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
