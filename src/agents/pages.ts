import type { Page } from '../access/pages.ts';
import { digest, Shelf } from '../cache/store.ts';
import { piecesOf } from '../delivery/compression.ts';
import { textOf } from '../delivery/gzip-pieces.ts';
import { siteOrigin } from '../request/addresses.ts';
import { mayHave } from '../request/resource.ts';
import { Visit } from '../request/visit.ts';
import { settings } from '../site/settings.ts';
import { pagePath, site } from '../site/site.ts';
import type { Gate } from './gate.ts';

/** By the HTML that it was made from, so a reader can only get the Markdown of what they have just been given. */
const converted = new Shelf<{ markdown: string }>('markdown ');

export function markdownPath(name: string): string {
  return `${site.base}/${name.split('/').map(encodeURIComponent).join('/')}.md`;
}

export function mayOpen(visit: Visit, page: Page): boolean {
  return mayHave(visit, { kind: 'for-agents', audiences: [page.audience] });
}

/** A page as Markdown, from this reader's own render. Any other answer to that render comes back as it is. */
export async function readPage(page: Page, visit: Visit, gate: Gate): Promise<string | Response> {
  const request = requestFor(page, visit);
  const own = Object.assign(new Visit(request, visit.peerAddress), {
    identity: visit.identity,
    agent: visit.agent,
  });
  const response = await gate.render(request, own);
  if (response.status !== 200 || !response.headers.get('content-type')?.startsWith('text/html'))
    return response;
  // A cached page's last piece is all that follows its sidebar, which on a large site is most of it.
  const pieces = response.body && piecesOf(response.body);
  const whole = pieces ? textOf(pieces.slice(-1)) : Buffer.from(await response.arrayBuffer());
  // An attribute in the head can hold any text, such as a description that says `<main>`.
  const [start, end] = [
    whole.indexOf('<main', Math.max(0, whole.indexOf('</head><body'))),
    whole.lastIndexOf('</main>'),
  ];
  const html = (start >= 0 && end > start ? whole.subarray(start, end) : whole).toString();
  const key = converted.keyFor(digest(request.url + html));
  const markdown =
    converted.get(key)?.markdown ?? (await import('./markdown.ts')).toMarkdown(html, request.url);
  if (settings().pageCacheBytes > 0) converted.set(key, { markdown }, 2 * markdown.length);
  return markdown;
}

export async function answerMarkdown(
  page: Page | undefined,
  visit: Visit,
  gate: Gate,
): Promise<Response | undefined> {
  if (!page) return undefined;
  await gate.identify(visit, { kind: 'for-agents', audiences: [page.audience] });
  // The gate has the words for a refusal, and brings the reader back to this address.
  if (!mayOpen(visit, page)) return gate.render(requestFor(page, visit), visit);
  const markdown = await readPage(page, visit, gate);
  if (typeof markdown !== 'string') return markdown;
  return new Response(markdown, {
    headers: { 'content-type': 'text/markdown; charset=utf-8', vary: 'Accept' },
  });
}

function requestFor({ name }: Page, visit: Visit): Request {
  const cookie = visit.headers.get('cookie');
  return new Request(siteOrigin(visit) + pagePath(name), {
    headers: { accept: 'text/html', ...(cookie && { cookie }) },
  });
}
