import { expect, onTestFinished, test } from 'vitest';
import { POPULAR_PAGES, popularSite, themedSite } from '../fixtures/popular-site.ts';
import { CLEAN, crawlSite } from '../support/crawl.ts';
import { buildLog, distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const warningsOf = (name) =>
  buildLog(name)
    .match(/(?<=\[WARN\] \[gatehouse\] ).*/g)
    .sort();
async function serve(name) {
  const stack = await betterAuthStack(distOf(name));
  onTestFinished(stack.close);
  return stack;
}

test('with the popular plugins, everybody gets all their words and nobody gets another', async () => {
  const stack = await serve('popular');
  expect(await crawlSite(stack, distOf('popular'), await popularSite(), POPULAR_PAGES)).toEqual(CLEAN);
  const { text } = await stack.get('/welcome/');
  for (const sign of ['class="mermaid"', '<starlight-image-zoom', 'sl-badge']) expect(text).toContain(sign);
  expect(buildLog('popular')).toContain('All internal links are valid');
});

test("a static host's files get a warning that says what takes their place, and are not served", async () => {
  expect(warningsOf('popular')).toEqual([
    expect.stringMatching(/public\/_headers .*src\/middleware\.ts/),
    expect.stringMatching(/public\/_redirects .*`redirects` in the Astro config/),
  ]);
  const stack = await serve('popular');
  expect((await stack.get('/_redirects', { cookie: await stack.signIn('hr') })).status).toBe(404);
});

test('with a theme and page-actions, nothing leaks, a page has one menu, and its Markdown is its content', async () => {
  const stack = await serve('themed');
  const pages = ['/', '/welcome/', '/guides/', '/hr/', '/welcome.md', '/guides.md', '/hr.md'];
  expect(await crawlSite(stack, distOf('themed'), themedSite(), pages)).toEqual(CLEAN);
  const cookie = await stack.signIn('reader');
  const [page, markdown, refusal] = await Promise.all(
    ['/guides/', '/guides.md', '/hr/'].map((path) => stack.get(path, { cookie })),
  );
  expect(page.text.match(/<gatehouse-page-menu|id="copy-markdown"/g)).toEqual(['<gatehouse-page-menu']);
  expect(markdown.text).toBe('# zqalltitle\n\nzqallbody\n');
  expect([refusal.status, /\.md\b/.test(refusal.text.split('<body')[1])]).toEqual([403, false]);
});

test('the build warns of a hosted search, and of an llms.txt that hides ours', () => {
  expect(warningsOf('themed')).toEqual([
    expect.stringMatching(
      /^\/llms-full\.txt is one file for all its readers \(roles: hr\).*remove starlight-llms-txt/,
    ),
    expect.stringMatching(/^\/llms\.txt is one file .*remove starlight-llms-txt/),
    expect.stringMatching(/^starlight-docsearch searches through a hosted service/),
  ]);
});
