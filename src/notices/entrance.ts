import { mayRead, type Reader } from '../access/audience.ts';
import { localeOf } from '../access/locales.ts';
import { catalog } from '../site/catalog.ts';
import { nameOfPath, pagePath, site } from '../site/site.ts';

/** The page nearest the root that a reader may open in this language. A guest's is often not the home page. */
export async function entranceFor(reader: Reader, locale: string): Promise<string | undefined> {
  const { pages } = await catalog();
  const home = pages.get(locale || 'index');
  if (home && mayRead(reader, home.audience)) return pagePath(home.name);
  let [nearest, least] = [undefined as string | undefined, Infinity];
  for (const { name, audience, source } of pages.values()) {
    // Their own pages come before the public ones. Nothing is told of a page that the sidebar hides.
    const distance = name.split('/').length * 1000 + name.length + (audience === 'public' ? 1e6 : 0);
    if (
      distance < least &&
      !source.isHidden &&
      !/(^|\/)404$/.test(name) &&
      mayRead(reader, audience) &&
      localeOf(name, site.locales) === locale
    )
      [nearest, least] = [name, distance];
  }
  return nearest && pagePath(nearest);
}

/** Where the home page is the staff's by default, a customer or a guest should not begin at a 403. */
export async function landingFor(reader: Reader, returnTo: string): Promise<string> {
  const isHome =
    nameOfPath(returnTo) === 'index' && site.defaultAccess && (await catalog()).pages.has('index');
  return (isHome && (await entranceFor(reader, ''))) || returnTo;
}
