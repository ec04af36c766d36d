import type { APIContext } from 'astro';
import { SITEMAP_PATH, sitemapResponse } from '../lib/sitemap.ts';
import { visitOf } from '../lib/visit.ts';

export function GET(context: APIContext): Response {
  return sitemapResponse(visitOf(context), 'index', [SITEMAP_PATH]);
}
