import type { APIContext } from 'astro';
import { routingOf } from '../request/resource.ts';
import { buildOf, visitOf } from '../request/visit.ts';
import { agentPages, markdownPath } from '../site/agent-pages.ts';
import { nameOfPath, site } from '../site/site.ts';

type Context = Pick<APIContext, 'locals' | 'request' | 'isPrerendered' | 'url'>;

/** Where this page's Markdown is, if it has any. The dev server has none. */
export async function markdownOf(context: Context): Promise<string | undefined> {
  const visit = visitOf(context);
  const resource = routingOf(visit).passed?.resource;
  if (!site.agents || site.dev || (buildOf(visit).isAtBuild && !context.isPrerendered)) return undefined;
  if (resource?.kind === 'page') return markdownPath(resource.page.name);
  const name = resource?.kind === 'route' ? nameOfPath(context.url.pathname) : undefined;
  if (name === undefined) return undefined;
  const isSearched = context.isPrerendered
    ? context.locals.starlightRoute.entry.data.pagefind
    : (await agentPages()).has(name);
  return isSearched ? markdownPath(name) : undefined;
}

export async function pointAgentsOn(context: Context): Promise<void> {
  const href = await markdownOf(context);
  const links = [
    { rel: 'alternate', type: 'text/markdown', href },
    { rel: 'describedby', type: 'text/plain', href: `${site.base}/llms.txt` },
  ];
  for (const attrs of href ? links : [])
    context.locals.starlightRoute.head.push({
      tag: 'link',
      attrs: { ...attrs, 'data-gatehouse-markdown': true },
    });
}
