import type { APIContext, MiddlewareNext } from 'astro';
import { log } from './site/log.ts';
import type { Resource } from './request/resource.ts';
import { settings } from './site/settings.ts';
import { visitOf, type Visit } from './request/visit.ts';
import { sendStoredFile } from './delivery/files.ts';
import { exposeUser, watchRequest } from './internals/watch.ts';

/** Serves what the gate has let through. */
export async function deliver(
  context: APIContext,
  next: MiddlewareNext,
  resource: Resource,
): Promise<Response> {
  const visit = visitOf(context);
  // What a rewrite or an error leads to may depend on anything.
  if (visit.passed) visit.sawReader = true;
  const { request, url, cookies, routePattern } = context;
  visit.passed = { request, url, cookies, routePattern, resource };
  if (resource.kind === 'file') return sendStoredFile(visit, resource.file);
  if (resource.kind === 'redirect') return resource.response;

  exposeUser(context, visit);
  if (resource.kind === 'page' && !visit.atBuild) watchRequest(context, visit);
  const response = await next();
  const isPage =
    resource.kind === 'page' ||
    (resource.kind === 'route' && response.headers.get('content-type')?.startsWith('text/html'));
  if (isPage && !visit.atBuild) logPageView(visit, response.status);
  return response;
}

export function logPageView({ user, url }: Visit, status: number): void {
  if (settings().logPageViews)
    log({ event: 'page-view', reader: user, path: url.pathname, reason: String(status) });
}
