import { toName } from '../access/rules.ts';
import { prefersMarkdown } from '../request/accept.ts';
import type { Visit } from '../request/visit.ts';
import { agentPages } from '../site/agent-pages.ts';
import { nameOfPath } from '../site/site.ts';
import type { Gate } from './gate.ts';
import { answerLlmsTxt } from './llms.ts';
import { answerMarkdown } from './pages.ts';
import { answerMcp } from './mcp.ts';
import { answerMetadata } from './oauth/metadata.ts';
import { answerRegistration } from './oauth/clients.ts';
import { withCors } from './oauth/cors.ts';
import { answerToken } from './oauth/tokens.ts';

/** The addresses for agents. `undefined` leaves it to Astro. Where the site has a route or a file, `isFree` is false. */
export default async function answerAgent(
  request: Request,
  visit: Visit,
  gate: Gate,
  isFree: boolean,
): Promise<Response | undefined> {
  // Clients look for these at the host's root, whatever the base.
  const metadata = isFree && answerMetadata(visit);
  const name = nameOfPath(visit.url.pathname);
  if (metadata) return withCors(visit, () => metadata);
  if (name === undefined) return undefined;
  const pages = await agentPages();
  const isRead = visit.method === 'GET' || visit.method === 'HEAD';
  const page = pages.get(name);
  const stem = name.endsWith('.md') ? name.slice(0, -3) : undefined;
  const copied =
    stem === undefined ? undefined : (pages.get(toName(stem)) ?? pages.get(stem.replace(/\/index$/, '')));
  // The site's own routes and files win, unless they are a page that search has.
  if (!isFree && !(page ?? copied)?.isOther) return undefined;
  // A docs page about MCP may well have this name, and clients only ever POST to it.
  if (name === 'mcp' && !(page && isRead)) return withCors(visit, () => answerMcp(request, visit, gate));
  if (page) return isRead && prefersMarkdown(visit.headers) ? answerMarkdown(page, visit, gate) : undefined;
  if (name === 'auth/agent/register') return withCors(visit, () => answerRegistration(request));
  if (name === 'auth/agent/token') return withCors(visit, () => answerToken(request, visit));
  if (!isRead) return undefined;
  if (name === 'llms.txt' || name === 'llms-full.txt')
    return answerLlmsTxt(name === 'llms-full.txt', visit, gate);
  return answerMarkdown(copied, visit, gate);
}
