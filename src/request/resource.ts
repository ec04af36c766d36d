import type { APIContext } from 'astro';
import { getActionContext } from 'astro:actions';
import { intersect, narrow, type Audience } from '../access/audience.ts';
import { acrossLocales } from '../access/locales.ts';
import type { Page } from '../access/pages.ts';
import { decodeIfValid } from '../access/redirects.ts';
import { combine, rulesForRoute, toName } from '../access/rules.ts';
import { CONSENT_ROUTE, DOCS_ROUTE, isOwnRoute, NOTICE_ROUTE, whenInDoubt } from '../config/site.ts';
import { built, findFile, type StoredFile } from '../site/built.ts';
import { catalog, type Catalog } from '../site/catalog.ts';
import { nameOfPath, redirects, rules, site } from '../site/site.ts';
import { readCookie } from './cookies.ts';
import { perVisit, type Visit } from './visit.ts';

/** What a request would get. A reader in any one of `audiences` may have it. */
export type Resource = { audiences: readonly Audience[] } & (
  | { kind: 'page'; page: Page }
  | { kind: 'file'; file: StoredFile }
  | { kind: 'redirect'; response: Response }
  | { kind: 'own'; wantsReader: boolean }
  | { kind: 'route' | 'image' | 'for-agents' | 'error-page' | 'missing' }
);

interface Routing {
  /** What the gate last let through. */
  passed?: Pick<APIContext, 'request' | 'url' | 'cookies' | 'routePattern'> & { resource: Resource };
  /** The answer of a redirect in Astro's config, which would otherwise skip the gate. */
  redirect?: Response;
  /** The gate itself has rewritten the request to its notice route, which nobody can ask for. */
  isAtNotice?: boolean;
  /** The server itself has made this request, for the Markdown of a page that search has. */
  isForMarkdown?: boolean | undefined;
}

/** Where a visit has got to among Astro's routes. */
export const routingOf = perVisit('routing', (): Routing => ({}));

/** Open to all, yet their answer depends on knowing the reader, so they are worth a refresh. */
const ROUTES_THAT_WANT_THE_READER = new Set([
  '/auth/me',
  '/auth/search',
  '/auth/sign-in',
  '/auth/signed-out',
  CONSENT_ROUTE,
]);

/** Someone in `DENIED_READERS` gets not even a public page. They keep the sign-in routes, so that they can sign out. */
export function mayHave(visit: Visit, resource: Pick<Resource, 'kind' | 'audiences'>): boolean {
  if (visit.agent !== undefined && !isForAgents(visit, resource)) return false;
  // Their cookie is due, which a prefetch leaves alone. A stranger's version of the page would only be thrown away.
  if (visit.identity?.status === 'stranger' && visit.isPrefetch && readCookie(visit, 'token')) return false;
  const isDenied = visit.identity?.status === 'turned-away' && visit.identity.reason === 'denied';
  return isDenied
    ? resource.kind === 'own' && !visit.url.pathname.endsWith('.xml')
    : visit.may(resource.audiences);
}

/** A bearer token reads pages and files. Of routes it reaches only the pages that search has, as Markdown, and none by a rewrite. */
export function isForAgents(visit: Visit, { kind }: Pick<Resource, 'kind'>): boolean {
  const { method } = visit;
  if (kind === 'route') return routingOf(visit).isForMarkdown === true && !routingOf(visit).passed;
  if (kind === 'for-agents') return true;
  return (
    (method === 'GET' || method === 'HEAD') &&
    ['page', 'file', 'image', 'redirect', 'error-page'].includes(kind)
  );
}

/** Whether the answer is worth a call to the provider. */
export function needsReader(resource: Resource): boolean {
  return !resource.audiences.includes('public') || (resource.kind === 'own' && resource.wantsReader);
}

/** Decides on what Astro resolved and on exact look-ups, never on a prefix or an extension of the raw path. */
export async function resolveResource(context: APIContext, visit: Visit): Promise<Resource> {
  const resource = await resolveTarget(context, visit);
  // A form can call an action through any page, a public one included.
  const action = context.request.method === 'POST' && getActionContext(context).action?.name;
  if (!action) return resource;
  const needed = routeAudience(toName(`_actions/${decodeIfValid(action)}`));
  return { ...resource, audiences: resource.audiences.map((audience) => narrow(audience, needed)) };
}

/** An address that Astro does not know may still be a route of the site's `src/fetch.ts`, which a rule can open. */
export function audienceInFetchHandler({ request }: APIContext): Audience {
  const name = nameOfPath(new URL(request.url).pathname);
  return name === undefined ? whenInDoubt(site) : routeAudience(name);
}

async function resolveTarget(context: APIContext, visit: Visit): Promise<Resource> {
  const { routePattern, params } = context;
  const { redirect, isAtNotice } = routingOf(visit);
  if (isOwnRoute(site, routePattern) || (isAtNotice && isNoticeRoute(routePattern))) {
    return { kind: 'own', audiences: ['public'], wantsReader: ROUTES_THAT_WANT_THE_READER.has(routePattern) };
  }
  const pages = await catalog();
  const requested = nameOfPath(new URL(context.request.url).pathname);
  const file = findFile(requested);
  if (file) return { kind: 'file', file, audiences: file.audiences };
  if (redirect) {
    const target = new URL(redirect.headers.get('location') ?? '', visit.url);
    const audiences = target.origin === visit.url.origin ? audiencesOfLink(pages, target.pathname) : [];
    const isOpen = audiences.includes('public') || routeAudience(requested ?? '') === 'public';
    return {
      kind: 'redirect',
      response: redirect,
      audiences: isOpen ? ['public'] : missing(requested).audiences,
    };
  }
  if (routePattern === DOCS_ROUTE) {
    const name = toName(params['slug'] ?? '');
    const page = pages.pages.get(name);
    return page ? { kind: 'page', page, audiences: [page.audience] } : missing(name);
  }
  if (isNoticeRoute(routePattern)) return missing(requested);
  if (routePattern === '/404' || routePattern === '/500') {
    const name = routePattern.slice(1);
    return { kind: 'error-page', audiences: [pages.pages.get(name)?.audience ?? routeAudience(name)] };
  }
  if (routePattern === site.imageRoute) {
    // The dev server hands out source files to anyone, so there is nothing for it to keep.
    return {
      kind: 'image',
      audiences: site.dev ? ['public'] : imageSource(context.url.searchParams.get('href') ?? '').audiences,
    };
  }
  if (routePattern === site.islandRoute) {
    return {
      kind: 'route',
      audiences: site.dev ? ['public'] : (built().islands.get(params['name'] ?? '') ?? [whenInDoubt(site)]),
    };
  }
  const byRule = routeAudience(fillPattern(routePattern, params));
  const limit = built().docsRoutes.get(routePattern)?.audiences;
  return { kind: 'route', audiences: limit ? intersect([byRule], limit) : [byRule] };
}

/** Who may open what a link on this site points at. */
export function audiencesOfLink({ pages }: Catalog, pathname: string): readonly Audience[] {
  const linked = nameOfPath(pathname);
  if (linked === undefined) return [whenInDoubt(site)];
  const own = pages.get(linked);
  if (own && !findFile(linked)) return [own.audience];
  // Starlight puts the language before a sidebar's links, whether or not the file or the redirect has it.
  const ends = acrossLocales(linked, site.locales).map((name) => ({
    name,
    end: redirects.follow(name).at(-1) ?? name,
  }));
  const name = ends.find(({ name, end }) => end !== name || findFile(name))?.end ?? linked;
  const page = pages.get(name) ?? pages.get(name.replace(/(\/index)?\.html$/, ''));
  return findFile(name)?.audiences ?? [page?.audience ?? routeAudience(name)];
}

/** The source of an optimised image, whose audience the image shares. */
export function imageSource(href: string): { file: StoredFile | undefined; audiences: readonly Audience[] } {
  const [path = ''] = href.split('?');
  const file = findFile(nameOfPath(path)) ?? findFile(nameOfPath(path.replaceAll('%', '%25')));
  return { file, audiences: file?.audiences ?? built().remoteImages.get(href) ?? [whenInDoubt(site)] };
}

export function routeAudience(name: string): Audience {
  return combine(
    rulesForRoute(rules, acrossLocales(name, site.locales)).map((rule) => rule.audience),
    site.defaultAccess,
  );
}

/** Never public, so that a stranger cannot tell a private address from one that does not exist. */
function missing(name = ''): Resource {
  return { kind: 'missing', audiences: [narrow('signed-in', routeAudience(name))] };
}

function isNoticeRoute(routePattern: string): boolean {
  return routePattern === NOTICE_ROUTE || routePattern === `/[locale]${NOTICE_ROUTE}`;
}

function fillPattern(routePattern: string, params: APIContext['params']): string {
  const path = routePattern.replace(/\[(?:\.\.\.)?([^\]]+)\]/g, (_, name: string) => params[name] ?? '');
  return toName(path.replace(/\/{2,}/g, '/'));
}
