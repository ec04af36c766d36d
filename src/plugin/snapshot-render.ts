import type { BaseApp } from 'astro/app';
import { requirementsOf, type Audience } from '../access/audience.ts';
import type { ShownNotice } from '../lib/notices.ts';
import { Visit } from '../lib/visit.ts';

/** A page that waits on a service which is not there at build time must not hang the build. */
const RENDER_TIMEOUT_MS = 30_000;

/** `html` is present if it rendered, whatever the status. `mistake` is an author's, found on the way. */
export interface Attempt {
  status: number;
  html?: string;
  failure: string;
  mistake?: string | undefined;
}

/** Renders a request as the least of an audience would see it. */
export async function renderAs(
  app: BaseApp,
  audience: Audience,
  request: Request,
  notice?: ShownNotice,
): Promise<Attempt> {
  // Only the roles that all of the audience hold: whatever this reader sees, all of them may.
  const roles = requirementsOf(audience)
    .filter((requirement) => requirement.length === 1)
    .flat();
  const user = audience === 'public' ? null : { id: '', name: '', email: '', image: null, roles };
  const locals = {};
  const visit = Object.assign(new Visit(request).attachTo(locals), {
    atBuild: true,
    snapshot: audience,
    user,
    notice,
  });

  const attempt = async (): Promise<Attempt> => {
    const response = await app.render(request, {
      locals,
      clientAddress: '127.0.0.1',
      prerenderedErrorPageFetch: async () => new Response(),
    });
    return { status: response.status, html: await response.text(), failure: `status ${response.status}` };
  };
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>(
    (_, reject) => (timer = setTimeout(reject, RENDER_TIMEOUT_MS, new Error('it timed out'))),
  );
  const result = await Promise.race([attempt(), timeout]).catch((error: Error) => ({
    status: 500,
    failure: error.message,
  }));
  clearTimeout(timer);
  return { ...result, mistake: visit.mistake };
}
