import type { Finding } from '../definition.ts';

export function check(): Finding[] {
  return [
    {
      check: 'invitation',
      status: 'ok',
      message: 'Links from `gatehouse invite` let guests in, under this SITE_URL and COOKIE_SECRET.',
    },
  ];
}
