import type { APIContext } from 'astro';
import { SITEMAP_PATH, sitemapResponse } from '../navigation/sitemap.ts';
import { visitOf } from '../request/visit.ts';

export function GET(context: APIContext): Response {
  return sitemapResponse(visitOf(context), 'index', [SITEMAP_PATH]);
}
