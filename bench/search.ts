import { chromium } from '@playwright/test';
import { ensureChromium } from '../scripts/tools.ts';
import { SEARCH_WORD } from './corpus.ts';
import { median, type Hit, type Server } from './measure.ts';

const RUNS = 5;

/** Milliseconds from Ctrl+K to the first result, in a browser with an empty cache, the word typed at once. */
export async function timeSearch({ port }: Server, { path, cookie }: Hit): Promise<number> {
  const browser = await chromium.launch({ executablePath: ensureChromium() });
  const [name = '', value = ''] = cookie.split('=');
  const url = `http://127.0.0.1:${port}`;
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const page = await browser.newPage();
    await page.context().addCookies([{ name, value, url }]);
    await page.goto(url + path, { waitUntil: 'networkidle' });
    await page.locator('.pagefind-ui__search-input').waitFor({ state: 'attached' });
    // Timed in the page, since Playwright's own polling would add to it.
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
    await page.locator('.pagefind-ui__result-link').first().waitFor();
    times.push(await timed.evaluate(({ ms }) => ms));
    await page.close();
  }
  await browser.close();
  return median(times);
}
