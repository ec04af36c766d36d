import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { agentSeal, TOKEN_PREFIX } from '../src/protocols/agent-seal.ts';
import { TEAMS, type CorpusPage } from './corpus.ts';
import type { Server } from './measure.ts';

const CALLS = 200;

/** The 99th percentile of each tool in milliseconds, once warm. */
export async function timeAgent(
  server: Server,
  env: Record<string, string>,
  pages: CorpusPage[],
): Promise<{ search: number; fetch: number }> {
  const seal = agentSeal([env['COOKIE_SECRET'] ?? ''], env['SITE_URL'] ?? '');
  const token =
    TOKEN_PREFIX +
    (await seal.close('named-token', { name: 'bench', roles: TEAMS }, Date.now() / 1000 + 3600));
  const headers = {
    authorization: `Bearer ${token}`,
    'content-type': 'application/json',
    accept: 'application/json, text/event-stream',
  };
  const call = async (name: string, args: object): Promise<number> => {
    const started = performance.now();
    const body = JSON.stringify({
      jsonrpc: '2.0',
      id: 1,
      method: 'tools/call',
      params: { name, arguments: args },
    });
    const answer = await new Promise<string>((resolve, reject) =>
      request({ host: '127.0.0.1', port: server.port, path: '/mcp', method: 'POST', headers }, (reply) =>
        resolve(text(reply)),
      )
        .on('error', reject)
        .end(body),
    );
    if (!answer.includes('"url"')) throw new Error(`${name} answered ${answer.slice(0, 200)}`);
    return performance.now() - started;
  };
  const p99 = async (name: string, argsOf: (page: CorpusPage) => object): Promise<number> => {
    const times: number[] = [];
    for (const page of [...pages.slice(0, CALLS), ...pages.slice(0, CALLS)])
      times.push(await call(name, argsOf(page)));
    return times.slice(CALLS).sort((a, b) => a - b)[Math.floor(CALLS * 0.99) - 1] ?? NaN;
  };
  // Seven words from the page's own text stand for a question.
  const search = await p99('search', ({ markdown }) => ({
    query: markdown.split(' ').slice(40, 47).join(' '),
  }));
  const fetch = await p99('fetch', ({ path }) => ({ id: path }));
  return { search, fetch };
}
