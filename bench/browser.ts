// What a reader waits for, in Chromium. Each is timed in the page, since Playwright's own polling would add to it.
import { chromium, type Page } from '@playwright/test';
import { ensureChromium } from '../scripts/tools.ts';
import { SEARCH_WORD, type CorpusPage } from './corpus.ts';
import { median } from './measure.ts';

const RUNS = 9;
const HOVER_MS = 400;
/** A glance at the page. */
const READING_MS = 1000;

export const WAITS = [
  'The first view, until its first paint',
  `A link hovered for ${HOVER_MS} ms, until its document is there`,
  'A picture that the last page had too',
  'Back, until the page shows',
  'The next page, with no hover',
  'The first search result, from Ctrl+K',
];

/** For each site, the median of each of `WAITS` in milliseconds. Each run has an empty browser, and the sites take turns. */
export async function timeWaits(
  sites: { url: string; cookie: string }[],
  pages: CorpusPage[],
): Promise<number[][]> {
  // Readers' browsers keep pages in memory for Back.
  const browser = await chromium.launch({
    executablePath: ensureChromium(),
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  });
  const runs = sites.map((): number[][] => []);
  // The first run only warms the servers.
  for (let run = 0; run <= RUNS; run++)
    for (const [n, { url, cookie }] of sites.entries()) {
      const page = await browser.newPage();
      const [name = '', value = ''] = cookie.split('=');
      if (name) await page.context().addCookies([{ name, value, url }]);
      const times = await visit(page, url, pages);
      if (run > 0) runs[n]?.push(times);
      await page.close();
    }
  await browser.close();
  return runs.map((all) => WAITS.map((_, n) => median(all.map((times) => times[n] ?? NaN))));
}

async function visit(page: Page, url: string, [, first, , other]: CorpusPage[]): Promise<number[]> {
  await page.addInitScript(() =>
    addEventListener('pageshow', () => requestAnimationFrame(() => (sessionStorage['shown'] = Date.now()))),
  );
  // Playwright loses track of a page that comes back from memory, so this asks the browser itself.
  const session = await page.context().newCDPSession(page);
  const read = async (expression: string): Promise<number> => {
    await page.waitForTimeout(READING_MS);
    const { result } = await session.send('Runtime.evaluate', { expression });
    if (typeof result.value !== 'number') throw new Error(`No figure for ${expression}`);
    return result.value;
  };
  const DOCUMENT = "performance.getEntriesByType('navigation')[0].responseEnd";

  await page.goto(url + first?.path);
  const firstView = await read("performance.getEntriesByName('first-contentful-paint')[0].startTime");
  const search = await timeSearch(page);
  const link = page.locator(`#starlight__sidebar a[href="${other?.path}"]`);
  await link.hover();
  await page.waitForTimeout(HOVER_MS);
  await link.click();
  const hovered = await read(DOCUMENT);
  const picture = await read(
    "performance.getEntriesByName(document.querySelector('main img').currentSrc)[0]?.duration ?? 0",
  );
  await read("document.querySelector('a[rel=next]').click(), 0");
  const next = await read(DOCUMENT);
  const left = await read('history.back(), Date.now()');
  const back = (await read('Number(sessionStorage.shown)')) - left;
  return [firstView, hovered, picture, back, next, search];
}

/** With the word typed at once. */
async function timeSearch(page: Page): Promise<number> {
  await page.locator('.pagefind-ui__search-input').waitFor({ state: 'attached' });
  const timed = await page.evaluateHandle(() => ({
    ms: new Promise<number>((resolve) => {
      let started = 0;
      addEventListener('keydown', () => (started = performance.now()), { once: true });
      const check = (): unknown =>
        document.querySelector('.pagefind-ui__result-link') && resolve(performance.now() - started);
      new MutationObserver(check).observe(document.body, { childList: true, subtree: true });
    }),
  }));
  await page.keyboard.press('Control+k');
  await page.keyboard.insertText(SEARCH_WORD);
  const ms = await timed.evaluate((each) => each.ms);
  await page.evaluate(() => document.querySelector<HTMLDialogElement>('dialog[open]')?.close());
  return ms;
}
