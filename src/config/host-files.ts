/** Files in `public/` that a static host acts on, and this server does not. They are never served. */
export const HOST_FILES: Record<string, string> = {
  _redirects:
    'public/_redirects is for a static host, and does nothing here. Move its lines to `redirects` in the Astro config.',
  _headers:
    'public/_headers is for a static host, and does nothing here. Set those headers in src/middleware.ts, or in your proxy.',
};
