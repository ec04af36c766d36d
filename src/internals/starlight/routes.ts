// Starlight does not say how it names pages or finds their language, nor Astro that a page is given the very
// objects that middleware was. Rules and the page cache rest on both, so the snapshot checks each page for them.
import type { APIContext } from 'astro';
import { localeOf, type Locales } from '../../access/locales.ts';
import { toName } from '../../access/rules.ts';

type Watched = Pick<APIContext, 'request' | 'url' | 'cookies'>;

/** What no longer holds, given the context of a route middleware and what the gate saw of the same request. */
export function checkRouteData(
  context: APIContext,
  name: string,
  locales: Locales,
  watched: Watched,
): string | undefined {
  const { id, locale = '' } = context.locals.starlightRoute;
  if (toName(id.replace(/\/index$/, '')) !== name) return "a docs page's address is its id";
  if (locale !== '' && locale !== localeOf(name, locales))
    return "`virtual:starlight/user-config` lists the site's languages";
  const isWatched = (['request', 'url', 'cookies'] as const).every((key) => context[key] === watched[key]);
  return isWatched ? undefined : 'a page reads the same request, address and cookies as middleware does';
}
