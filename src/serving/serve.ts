// What follows the gate's decision.
import type { APIContext, MiddlewareNext } from 'astro';
import { exposeUser, looksOf, watchRequest } from '../cache/looks.ts';
import { sendStoredFile } from '../delivery/files.ts';
import { finishResponse } from '../delivery/headers.ts';
import { checkedAnswer } from '../entries/answers.ts';
import { textOf } from '../entries/for-reader.ts';
import { refuse } from '../notices/refusals.ts';
import type { Identity } from '../request/identity.ts';
import { resolveResource, routingOf, type Resource } from '../request/resource.ts';
import { buildOf, currentVisit, visitOf } from '../request/visit.ts';

import { site } from '../site/site.ts';
import { logPageView } from '../request/page-views.ts';

type Middleware = (context: APIContext, next: MiddlewareNext) => Promise<Response>;

/** Runs the gate once for each request, and again for each rewrite. The build has no reader to turn away. */
export function asGate(gate: Middleware): Middleware {
  return async (context, next) => {
    const visit = visitOf(context);
    const { passed } = routingOf(visit);
    if (
      passed?.request === context.request &&
      passed.url === context.url &&
      passed.routePattern === context.routePattern
    )
      return next();
    if (!buildOf(visit).isAtBuild) return finishResponse(await gate(context, next), visit);
    const resource = await resolveResource(context, visit);
    // The file will be for these readers or fewer. An error page is for anyone, and the dev server guards no such page.
    const [audience = 'public'] = resource.audiences;
    if (context.isPrerendered && resource.kind === 'route' && !passed && !site.dev) visit.actAs(audience);
    return serve(context, next, resource);
  };
}

export async function serve(
  context: APIContext,
  next: MiddlewareNext,
  resource: Resource,
): Promise<Response> {
  const visit = visitOf(context);
  const routing = routingOf(visit);
  // What a rewrite or an error leads to may depend on anything.
  if (routing.passed) looksOf(visit).sawReader = true;
  const { request, url, cookies, routePattern } = context;
  textOf(visit).isWhole = false;
  routing.passed = { request, url, cookies, routePattern, resource };
  if (resource.kind === 'file' && visit.agent) logPageView(visit, 200);
  if (resource.kind === 'file') return sendStoredFile(visit, resource.file);
  if (resource.kind === 'redirect') return resource.response;

  exposeUser(context, visit);
  if (buildOf(visit).isAtBuild) return currentVisit.run(visit, next);
  if (resource.kind === 'page') watchRequest(context, visit);
  const response = await (resource.kind === 'route'
    ? checkedAnswer(context, next)
    : currentVisit.run(visit, next));
  const isHtml = response.headers.get('content-type')?.startsWith('text/html');
  if (resource.kind === 'page' || (resource.kind === 'route' && isHtml)) logPageView(visit, response.status);
  return response;
}

export function turnAway(
  context: APIContext,
  identity: Identity,
  resource: Resource,
): Response | Promise<Response> {
  // An agent is told so here, since the site's own code could answer at an address that Astro does not know.
  const visit = visitOf(context);
  if (visit.agent && resource.kind === 'missing' && visit.may(resource.audiences))
    return new Response('No such page.\n', { status: 404 });
  // A public route has answered 404, and the site's 404 page is private.
  const isAfterPublicRoute = resource.kind === 'error-page' && routingOf(visit).passed;
  return isAfterPublicRoute ? new Response('No such page.\n') : refuse(context, identity);
}
