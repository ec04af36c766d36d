// Stands in for `astro/fetch`. A site's `src/fetch.ts` may call these in any order, so each one that can run the
// site's code asks the gate first.
import type { APIContext } from 'astro';
import * as stock from 'astro/fetch';
import { getActionContext } from 'astro:actions';
import { contextOf } from '../internals/astro/state.ts';
import { finishResponse } from '../delivery/headers.ts';
import { checkedAnswer } from '../entries/answers.ts';
import { exposeUser } from '../cache/looks.ts';
import { refuse } from '../notices/refusals.ts';
import type { Identity } from '../request/identity.ts';
import { audienceInFetchHandler, mayHave, resolveResource, type Resource } from '../request/resource.ts';
import { buildOf, currentVisit, visitOf, type Visit } from '../request/visit.ts';
import { identify } from '../middleware.ts';
import { leaveRenderToPages, renderBehindTheGate } from './render-middleware.ts';

export * from 'astro/fetch';

interface Fetchable {
  fetch(request: Request, ...rest: unknown[]): Response | Promise<Response>;
}

/** A handler may make a new request out of the reader's. It is still their visit. */
export class FetchState extends stock.FetchState {
  constructor(request: Request) {
    super(request);
    currentVisit.getStore()?.attachTo(this.locals);
  }
}

/** The site's handler sees only the requests that the gate lets through, since it can answer them by itself. */
export function behindTheGate(handler: Fetchable): Fetchable {
  return {
    async fetch(request, ...rest) {
      const state = new stock.FetchState(request);
      if (!state.routeData) return stock.astro(state);
      const slashRedirect = stock.trailingSlash(state);
      const context = contextOf(state);
      const visit = visitOf(context);
      const resource = await resolveResource(context, visit);
      const audiences = resource.kind === 'missing' ? [audienceInFetchHandler(context)] : resource.audiences;
      const refused = await whoIsRefused(visit, { ...resource, audiences });
      if (refused) return slashRedirect ?? finishResponse(await refuse(context, refused), visit);
      const answer = (): Response | Promise<Response> => handler.fetch(request, ...rest);
      const response = await (resource.kind === 'missing' || resource.kind === 'route'
        ? checkedAnswer(context, answer)
        : currentVisit.run(visit, answer));
      return buildOf(visit).isAtBuild ? response : finishResponse(response, visit);
    },
  };
}

export function actions(state: stock.FetchState): Promise<Response | undefined> | undefined {
  const context = contextOf(state);
  if (!getActionContext(context).action) return stock.actions(state);
  return refusalOf(context).then((refusal) => refusal ?? stock.actions(state));
}

/** Hono ignores what a middleware makes of a response, and lets it ask only once. So `pages` does our rendering. */
export function middleware(...[state, next]: Parameters<typeof stock.middleware>): Promise<Response> {
  if (state.routeData) leaveRenderToPages(contextOf(state));
  return stock.middleware(state, next);
}

export async function pages(state: stock.FetchState): Promise<Response> {
  if (!state.routeData) return stock.pages(state);
  return renderBehindTheGate(contextOf(state), () => stock.pages(state));
}

async function whoIsRefused(visit: Visit, resource: Resource): Promise<Identity | undefined> {
  if (buildOf(visit).isAtBuild) return undefined;
  const identity = await identify(visit, resource);
  return mayHave(visit, resource) ? undefined : identity;
}

async function refusalOf(context: APIContext): Promise<Response | undefined> {
  const visit = visitOf(context);
  const refused = await whoIsRefused(visit, await resolveResource(context, visit));
  if (refused) return finishResponse(await refuse(context, refused), visit);
  exposeUser(context, visit);
  return undefined;
}

/** The answer of a redirect in Astro's config, with none of the site's code run. */
export function configuredRedirect(request: Request): Promise<Response> {
  return stock.astro(new stock.FetchState(request));
}
