import { sequence } from 'astro/middleware';
import { renderPage } from './delivery/page-cache.ts';
import { onRequest as gate } from './middleware.ts';

/** The last middleware. The page cache sits here so that the site's own middleware runs on every request. */
export const onRequest = sequence(gate, renderPage);
