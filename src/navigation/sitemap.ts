import { siteOrigin } from '../request/addresses.ts';
import { site } from '../site/site.ts';
import type { Visit } from '../request/visit.ts';

/** A sitemap, or an index of sitemaps, for paths that are already percent-encoded. */
export function sitemapResponse(visit: Visit, kind: 'index' | 'pages', paths: string[]): Response {
  const [list, item] = kind === 'index' ? ['sitemapindex', 'sitemap'] : ['urlset', 'url'];
  const items = paths.map(
    (path) => `<${item}><loc>${(siteOrigin(visit) + path).replaceAll('&', '&amp;')}</loc></${item}>`,
  );
  const xml = `<?xml version="1.0" encoding="UTF-8"?><${list} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">${items.join('')}</${list}>`;
  return new Response(xml, { headers: { 'content-type': 'application/xml; charset=utf-8' } });
}

export const SITEMAP_PATH = `${site.base}/sitemap-0.xml`;
