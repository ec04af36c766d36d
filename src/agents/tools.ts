import { createMcpHandler, McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { toName } from '../access/rules.ts';
import { TEXT_FILE, type Passage } from '../config/manifest.ts';
import { siteOrigin } from '../request/addresses.ts';
import type { Visit } from '../request/visit.ts';
import { readBuilt } from '../site/built.ts';
import { agentPages } from '../site/agent-pages.ts';
import { logPageView } from '../request/page-views.ts';
import { nameOfPath, pagePath, site } from '../site/site.ts';
import type { Gate } from './gate.ts';
import { partsOf } from './markdown/parts.ts';
import { mayOpen, readPage } from './pages.ts';
import { SearchIndex } from './search-index.ts';

const MAX_RESULTS = 10;
const READ_ONLY = { readOnlyHint: true, idempotentHint: true, openWorldHint: false };
const SEARCH = {
  description:
    'Searches the documentation that you may read. Takes words or a whole question. Gives pages, the best first.',
  inputSchema: z.object({ query: z.string().min(1).max(1000).describe('Words, or a question') }),
  annotations: READ_ONLY,
};
const FETCH = {
  description:
    'Gives a page as Markdown. A long page comes in parts, and `next` is then the id of the next one.',
  inputSchema: z.object({ id: z.string().min(1).max(2048).describe("A page's path, as search gives it") }),
  annotations: READ_ONLY,
};

interface Caller {
  visit: Visit;
  gate: Gate;
}
type Result = {
  content: { type: 'text'; text: string }[];
  structuredContent?: Record<string, unknown>;
  isError?: boolean;
};

let index: SearchIndex | undefined;

const handler = createMcpHandler(({ authInfo }) => {
  const caller = authInfo?.extra as unknown as Caller;
  const server = new McpServer(
    { name: 'starlight-gatehouse', title: Object.values(site.titles)[0], version: '1' },
    { capabilities: { tools: { listChanged: false } } },
  );
  server.registerTool('search', SEARCH, ({ query }) => search(query, caller));
  server.registerTool('fetch', FETCH, ({ id }) => fetchPage(id, caller));
  return server;
});

/** For a visit whose token has been checked. The SDK is not given that token. */
export function callTools(request: Request, caller: Caller): Promise<Response> {
  return handler.fetch(request, {
    authInfo: { token: '', clientId: caller.visit.agent ?? '', scopes: [], extra: { ...caller } },
  });
}

async function search(query: string, { visit }: Caller): Promise<Result> {
  const pages = await agentPages();
  index ??= new SearchIndex(
    readBuilt<Passage[]>(TEXT_FILE),
    (name) => `${pages.get(name)?.title} ${pages.get(name)?.description ?? ''}`,
  );
  const results = index
    .search(query, (audience) => visit.isIn(audience), MAX_RESULTS)
    .map(({ name, anchor, excerpt }) => ({
      id: pagePath(name),
      title: pages.get(name)?.title,
      url: siteOrigin(visit) + pagePath(name) + (anchor && `#${encodeURIComponent(anchor)}`),
      excerpt,
    }));
  logPageView(visit, 'search');
  return answer({ results });
}

async function fetchPage(id: string, { visit, gate }: Caller): Promise<Result> {
  const url = URL.parse(id.trim(), `${siteOrigin(visit)}/`);
  const path = url?.origin === siteOrigin(visit) ? url.pathname.replace(/(\/index)?\.md$/, '/') : undefined;
  const pages = await agentPages();
  const page =
    path === undefined
      ? undefined
      : pages.get(nameOfPath(path) ?? nameOfPath(site.base + path) ?? toName(path));
  const markdown = page && mayOpen(visit, page) ? await readPage(page, visit, gate) : undefined;
  if (!page || markdown === undefined) return failure('There is no such page. Use `search` to find an id.');
  if (typeof markdown !== 'string') return failure(`The page did not render (status ${markdown.status}).`);

  const parts = partsOf(markdown);
  const number = Number(url?.searchParams.get('part') ?? 1);
  const text = parts[number - 1];
  if (text === undefined) return failure(`This page has parts 1 to ${parts.length}.`);
  const own = pagePath(page.name);
  return answer({
    id: number > 1 ? `${own}?part=${number}` : own,
    title: page.title,
    text,
    url: siteOrigin(visit) + own,
    ...(number < parts.length && { next: `${own}?part=${number + 1}` }),
  });
}

function answer(value: Record<string, unknown>): Result {
  return { content: [{ type: 'text', text: JSON.stringify(value) }], structuredContent: value };
}

function failure(text: string): Result {
  return { content: [{ type: 'text', text }], isError: true };
}
