import { inLocale, localeOf } from '../access/locales.ts';
import { siteOrigin } from '../request/addresses.ts';
import type { Visit } from '../request/visit.ts';
import { pagePath, site } from '../site/site.ts';

export function sitemapIndex(visit: Visit): Response {
  return xml(
    'sitemapindex',
    `<sitemap><loc>${addressOf(visit, `${site.base}/sitemap-0.xml`)}</loc></sitemap>`,
  );
}

/** Each page names its other languages, as far as those are among `names` too. */
export function sitemap(visit: Visit, names: readonly string[]): Response {
  const families = Map.groupBy(names, (name) => inLocale(name, '', site.locales));
  const items = names.map((name) => {
    const family = families.get(inLocale(name, '', site.locales)) ?? [];
    const alternates = (family.length > 1 ? family : []).flatMap((other) => {
      const lang = site.languages[localeOf(other, site.locales)]?.lang;
      return lang
        ? `<xhtml:link rel="alternate" hreflang="${lang}" href="${addressOf(visit, pagePath(other))}"/>`
        : [];
    });
    return `<url><loc>${addressOf(visit, pagePath(name))}</loc>${alternates.join('')}</url>`;
  });
  return xml('urlset', items.sort().join(''), ' xmlns:xhtml="http://www.w3.org/1999/xhtml"');
}

function addressOf(visit: Visit, path: string): string {
  return (siteOrigin(visit) + path).replaceAll('&', '&amp;');
}

function xml(list: string, items: string, namespaces = ''): Response {
  const text = `<?xml version="1.0" encoding="UTF-8"?><${list} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"${namespaces}>${items}</${list}>`;
  return new Response(text, { headers: { 'content-type': 'application/xml; charset=utf-8' } });
}
