import { chromium } from '@playwright/test';
import * as pagefind from 'pagefind';
import { ensureChromium } from '../scripts/tools.ts';
import { RANKING } from '../src/protect/search/indexes.ts';
import type { CorpusPage } from './corpus.ts';
import type { Server } from './measure.ts';
import type { Reader } from './readers.ts';

const QUERIES = 100;

interface Pagefind {
  options(options: object): Promise<void>;
  search(term: string): Promise<{ results: { data(): Promise<{ url: string }> }[] }>;
}

/** For how many of 100 queries a reader's first result is that of one index of all their pages, as plain Starlight has. */
export async function sameFirstResults(
  { port }: Server,
  { cookie, roles }: Reader,
  pages: CorpusPage[],
  html: Map<string, Buffer>,
): Promise<number> {
  const theirs = pages.filter(({ role }) => !role || roles.includes(role));
  const { index } = await pagefind.createIndex();
  for (const { path } of theirs) await index?.addHTMLFile({ url: path, content: String(html.get(path)) });
  const files = (await index?.getFiles())?.files ?? [];
  await pagefind.close();
  // In turn: two words of a title, and one word of a page's text.
  const queries = theirs
    .slice(0, QUERIES)
    .map(({ markdown }, n) =>
      (markdown.match(/[a-z]+/g) ?? []).slice(...(n % 2 ? [1, 3] : [40, 41])).join(' '),
    );

  const browser = await chromium.launch({ executablePath: ensureChromium() });
  const page = await browser.newPage();
  const [name = '', value = ''] = cookie.split('=');
  const url = `http://127.0.0.1:${port}`;
  await page.context().addCookies([{ name, value, url }]);
  await page.route('**/single/pagefind/**', (route) => {
    const file = files.find(
      ({ path }) => new URL(route.request().url()).pathname === `/single/pagefind/${path}`,
    );
    return route.fulfill({ body: Buffer.from(file?.content ?? []), contentType: 'text/javascript' });
  });
  await page.goto(url + (theirs[1]?.path ?? ''));
  const firstResults = (folder: string): Promise<(string | undefined)[]> =>
    page.evaluate(
      async ([script, terms, ranking]) => {
        const engine = (await import(script)) as Pagefind;
        await engine.options({ ranking, baseUrl: '/', noWorker: true });
        const firsts = [];
        for (const term of terms) firsts.push((await (await engine.search(term)).results[0]?.data())?.url);
        return firsts;
      },
      [`${folder}/pagefind/pagefind.js`, queries, RANKING] as const,
    );
  const [ours, single] = [await firstResults(''), await firstResults('/single')];
  await browser.close();
  return ours.filter((first, n) => first !== undefined && first === single[n]).length;
}
