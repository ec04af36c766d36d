import { cacheBytes, digest, hasRoom, Shelf } from '../cache/store.ts';
import { piecesOf } from '../delivery/compression.ts';
import { textOf } from '../delivery/gzip-pieces.ts';
import { siteOrigin } from '../request/addresses.ts';
import { mayHave, routingOf } from '../request/resource.ts';
import { Visit } from '../request/visit.ts';
import type { AgentPage } from '../site/agent-pages.ts';
import { pagePath, site } from '../site/site.ts';
import type { Gate } from './gate.ts';

/** By the HTML that it was made from, so a reader can only get the Markdown of what they have just been given. */
const converted = new Shelf<{ markdown: string }>('markdown ');

const OF_THIS_REQUEST = /^(accept(-encoding)?|authorization|range|if-.*|content-.*|transfer-encoding)$/;

export function mayOpen(visit: Visit, page: AgentPage): boolean {
  return mayHave(visit, { kind: 'for-agents', audiences: page.audiences });
}

/** A page as Markdown, from this reader's own render. Any other answer to that render comes back as it is. */
export async function readPage(page: AgentPage, visit: Visit, gate: Gate): Promise<string | Response> {
  const url = siteOrigin(visit) + pagePath(page.name);
  const whole = await htmlOf(page, visit, gate);
  if (whole instanceof Response) return whole;
  // An attribute in the head can hold any text, such as a description that says `<main>`.
  const [start, end] = [
    whole.indexOf('<main', Math.max(0, whole.indexOf('</head><body'))),
    whole.lastIndexOf('</main>'),
  ];
  const html = (start >= 0 && end > start ? whole.subarray(start, end) : whole).toString();
  const key = converted.keyFor(digest(url + html));
  const markdown =
    converted.get(key)?.markdown ?? (await import('./markdown/convert.ts')).toMarkdown(html, url, page.title);
  if (cacheBytes() > 0 && hasRoom()) converted.set(key, { markdown }, 2 * markdown.length);
  return markdown;
}

async function htmlOf(page: AgentPage, visit: Visit, gate: Gate): Promise<Buffer | Response> {
  const request = requestFor(page, visit);
  const own = Object.assign(new Visit(request, visit.peerAddress), {
    identity: visit.identity,
    agent: visit.agent,
  });
  routingOf(own).isForMarkdown = page.isOther;
  const response = await gate.render(request, own);
  if (response.status !== 200 || !response.headers.get('content-type')?.startsWith('text/html'))
    return response;
  // A cached page's last piece is all that follows its sidebar, which on a large site is most of it.
  const pieces = response.body && piecesOf(response.body);
  return pieces ? textOf(pieces.slice(-1)) : Buffer.from(await response.arrayBuffer());
}

export async function answerMarkdown(
  page: AgentPage | undefined,
  visit: Visit,
  gate: Gate,
): Promise<Response | undefined> {
  if (!page) return undefined;
  await gate.identify(visit, { kind: 'for-agents', audiences: page.audiences });
  // The gate has the words for a refusal, and brings the reader back to this address.
  if (!mayOpen(visit, page)) return gate.render(requestFor(page, visit), visit);
  const markdown = await readPage(page, visit, gate);
  if (typeof markdown !== 'string') return markdown;
  return new Response(markdown, {
    headers: {
      'content-type': 'text/markdown; charset=utf-8',
      vary: 'Accept',
      link: `<${site.base}/llms.txt>; rel="describedby"`,
    },
  });
}

/** With the reader's own headers, by which the site's middleware may turn them away. */
function requestFor({ name }: AgentPage, visit: Visit): Request {
  const own = [...(visit.headers as Headers)].filter(([header]) => !OF_THIS_REQUEST.test(header));
  return new Request(siteOrigin(visit) + pagePath(name), { headers: [...own, ['accept', 'text/html']] });
}
