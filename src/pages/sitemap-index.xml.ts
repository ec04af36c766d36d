import type { APIContext } from 'astro';
import { sitemapIndex } from '../navigation/sitemap.ts';
import { visitOf } from '../request/visit.ts';

export function GET(context: APIContext): Response {
  return sitemapIndex(visitOf(context));
}
