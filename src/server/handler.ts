import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { App, type BaseApp } from 'astro/app';
import agents from 'virtual:gatehouse/agents';
import type AnswerAgent from '../agents/index.ts';
import { DOCS_ROUTE, isOwnRoute, NOTICE_ROUTE } from '../config/site.ts';
import { identify } from '../middleware.ts';
import { underConditions } from '../delivery/conditions.ts';
import { sendFile, sendStoredFile } from '../delivery/files.ts';
import { finishResponse, markAsFile } from '../delivery/headers.ts';
import { withApp } from '../internals/astro/app.ts';
import { RULES, RULES_PATH } from '../prefetch/rules.ts';
import { prefersMarkdown } from '../request/accept.ts';
import { configuredAddress } from '../request/addresses.ts';
import { built, findFile } from '../site/built.ts';
import { catalog } from '../site/catalog.ts';
import { warnOnce } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import { nameOfPath, site } from '../site/site.ts';
import { routingOf } from '../request/resource.ts';
import { Visit } from '../request/visit.ts';
import { configuredRedirect } from './fetch-handlers.ts';
import { refusalOf, toRequest } from './request.ts';
import { writeResponse } from './response.ts';
import { sendCachedPage } from './shortcut.ts';

const KEEP_THE_BASE =
  'A proxy in front must pass the whole path on: in nginx, write proxy_pass with no slash after the port.';
const RULES_HEADERS = {
  'content-type': 'application/speculationrules+json',
  'cache-control': 'public, max-age=86400',
};
const PLAIN_500 = 'Internal server error\n';

/** Answers the health check, public files and cached pages itself. All else goes to Astro, and so to the gate. */
export function createHandler(app: BaseApp, bodySizeLimit: number): RequestListener {
  // A route of ours that shows nothing by itself. It takes to the gate what Astro would answer without middleware.
  const carrier = app.manifestData.routes.find(({ route }) => route === NOTICE_ROUTE);

  const answerAgent = agents as typeof AnswerAgent | undefined;

  async function respond(request: Request, visit: Visit): Promise<Response> {
    const name = nameOfPath(visit.url.pathname);
    if (name === 'healthz' || visit.url.pathname === '/healthz') return new Response('ok\n');
    if (`/${name}` === RULES_PATH) return markAsFile(Response.json(RULES, { headers: RULES_HEADERS }));
    const file = findFile(name);
    const wantsMarkdown = answerAgent && prefersMarkdown(visit.headers);
    if (file?.audiences.includes('public') && !file.inserts && !wantsMarkdown)
      return sendStoredFile(visit, file);

    const route = file || name === undefined ? undefined : app.match(request);
    const isFree = !file && (!route || route.route === DOCS_ROUTE);
    // A route of pages with parameters, as an API reference has, also matches its pages' addresses with `.md`.
    const mayBeMarkdown = wantsMarkdown || (route?.type === 'page' && route.params.length > 0);
    const answer =
      (isFree || mayBeMarkdown) && (await answerAgent?.(request, visit, { identify, render }, isFree));
    if (answer) return answer;
    if (name === undefined) return outsideTheBase(visit);
    if (route?.type === 'redirect')
      routingOf(visit).redirect = await configuredRedirect(withApp(request, app));
    const response = await render(request, visit, route && route.type !== 'redirect' ? route : carrier);
    if (response.ok && routingOf(visit).passed?.resource.kind === 'page')
      return underConditions(request, response);
    // Astro's answer when it has no error page, or that fails too.
    const hasFailed = response.status === 500 || routingOf(visit).passed?.resource.kind === 'error-page';
    return hasFailed && !response.body && request.method !== 'HEAD'
      ? new Response(PLAIN_500, { status: 500, headers: response.headers })
      : response;
  }

  function render(
    request: Request,
    visit: Visit,
    routeData = app.match(request) ?? carrier,
  ): Promise<Response> {
    const locals = {};
    visit.attachTo(locals);
    return app.render(request, {
      addCookieHeader: true,
      clientAddress: configuredAddress(visit) ?? forwardedAddress(visit) ?? visit.peerAddress,
      locals,
      routeData,
      prerenderedErrorPageFetch: (url) => prerenderedErrorPage(url, visit),
    });
  }

  /** As the adapter does: `X-Forwarded-For` counts for a host in `security.allowedDomains`. */
  function forwardedAddress({ headers }: Visit): string | undefined {
    const first = (name: string): string | undefined => headers.get(name)?.split(',')[0]?.trim();
    const address = settings().clientIpHeader ? undefined : first('x-forwarded-for');
    const isAllowed = (host?: string): boolean =>
      !!host &&
      App.validateForwardedHost(host, app.getAllowedDomains(), first('x-forwarded-proto') ?? 'http');
    return address && [first('host'), first('x-forwarded-host')].some(isAllowed) ? address : undefined;
  }

  async function handle(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const refusal = refusalOf(incoming, bodySizeLimit);
    if (refusal)
      return void outgoing
        .writeHead(refusal.status, { 'content-type': 'text/plain', connection: 'close', ...refusal.headers })
        .end(`${refusal.text}\n`);
    if (!built().hasOtherMiddleware && (await sendCachedPage(incoming, outgoing))) return;
    // On the public origin, so that `Astro.url` and Astro's origin check are right behind any proxy.
    const request = toRequest(
      settings().siteUrl + spellOwnRoute(incoming.url ?? '/'),
      incoming,
      outgoing,
      bodySizeLimit,
    );
    const visit = new Visit(request, incoming.socket.remoteAddress);
    await writeResponse(finishResponse(await respond(request, visit), visit), visit.headers, outgoing);
  }

  return (incoming, outgoing) => {
    handle(incoming, outgoing).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_STREAM_PREMATURE_CLOSE')
        console.error(error);
      if (outgoing.headersSent) outgoing.destroy();
      else
        outgoing.writeHead(500, { 'cache-control': 'no-store', 'content-type': 'text/plain' }).end(PLAIN_500);
    });
  };
}

async function outsideTheBase({ url }: Visit): Promise<Response> {
  const name = nameOfPath(site.base + url.pathname) ?? '';
  if ((await catalog()).pages.has(name) || findFile(name))
    warnOnce(`A page or a file was asked for without the site's base, ${site.base}. ${KEEP_THE_BASE}`);
  return new Response(
    site.base ? `Not found. This site is at ${site.base}/. ${KEEP_THE_BASE}\n` : 'Not found\n',
    { status: 404 },
  );
}

/** Our routes keep one address under every `trailingSlash` setting, since providers have it on file. */
function spellOwnRoute(target: string): string {
  if (site.trailingSlash === 'ignore') return target;
  const [path = ''] = target.split('?', 1);
  const route = path.slice(site.base.length).replace(/\/$/, '');
  if (!path.startsWith(site.base) || !isOwnRoute(site, route) || route.endsWith('.xml')) return target;
  return `${site.base}${route}${site.trailingSlash === 'always' ? '/' : ''}${target.slice(path.length)}`;
}

/** A prerendered error page is a file. Astro would otherwise fetch it over the network. */
async function prerenderedErrorPage(url: string, visit: Visit): Promise<Response> {
  const file = findFile(nameOfPath(new URL(url).pathname));
  if (!file || !visit.may(file.audiences)) return new Response(null, { status: 404 });
  return sendFile({ method: 'GET', headers: new Headers() }, file);
}
