/** For the dev server. The built server answers before Astro, so that no middleware can fail the check. */
export function GET(): Response {
  return new Response('ok\n');
}
