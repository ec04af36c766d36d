// What the browser asks the server for, and what it does not. How long that takes is the benchmark's.
import { test as base, expect } from '@playwright/test';
import { PASSWORDS, passwordStack } from '../support/other-stacks.ts';
import { freePort, until } from '../support/processes.ts';
import { startFaultProxy } from '../support/proxies.ts';
import { distOf } from '../support/sites.ts';
import { enterPassword, heading, signOut } from './steps.ts';

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  site: async ({}, use) => {
    const port = await freePort();
    const url = `http://localhost:${port}`;
    const stack = await passwordStack(distOf('quick'), { env: { SITE_URL: url, LOG_PAGE_VIEWS: 'true' } });
    const proxy = await startFaultProxy(stack.site.port, port);
    const asked = (path) =>
      proxy
        .callsTo('')
        .filter((call) => call.url.split('?')[0] === path)
        .map(({ headers }) => headers['sec-purpose'] ?? 'plain');
    const logged = (path) =>
      until(async () => (await stack.site.log()).some((line) => line.prefetch && line.path === path));
    await use({ url, asked, logged });
    await Promise.all([stack.close(), proxy.close()]);
  },
});

async function enter(page, address, name) {
  await page.goto(address);
  await enterPassword(page, PASSWORDS[name]);
  await page.waitForURL(address);
}
const link = (page, name) => page.locator('main').getByRole('link', { name });

test('the next page and a hovered link are sent once, and pictures that the reader has not at all', async ({
  page,
  site,
}) => {
  await enter(page, `${site.url}/one/`, 'hr');
  await site.logged('/two/');
  for (const name of ['Notes', 'Not ahead', 'To three']) {
    await link(page, name).hover();
    // Astro waits 80 ms before it takes a hover for one.
    await page.waitForTimeout(150);
  }
  await site.logged('/three/');
  await link(page, 'To three').click();
  await expect(heading(page)).toHaveText('Three');
  expect(['/three/', '/notes.txt', '/'].map(site.asked)).toEqual([['prefetch'], [], []]);

  await site.logged('/hr/');
  await page.locator('a[rel=next]').click();
  await expect(heading(page)).toHaveText('People');
  await page.goto(`${site.url}/two/`);
  await expect
    .poll(() => page.locator('main img').evaluateAll((all) => all.map((img) => img.naturalWidth)))
    .toEqual([80, 90]);
  expect(['/hr/', '/_image', '/photo.png'].map(site.asked)).toEqual([['prefetch'], ['plain'], ['plain']]);
});

test('what was fetched ahead for one reader is not shown after a sign-out in another tab', async ({
  page,
  context,
  site,
}) => {
  const other = await context.newPage();
  await enter(other, `${site.url}/two/`, 'hr');
  await page.bringToFront();
  await page.goto(`${site.url}/one/`);
  await link(page, 'To HR').hover();
  await site.logged('/hr/');
  await signOut(other);
  await expect(heading(other)).toHaveText('You are signed out');
  expect(await other.evaluate(async () => (await fetch('/photo.png')).status)).toBe(401);
  await link(page, 'To HR').click();
  await expect(heading(page)).toHaveText('Sign in');
});

test('nor is it shown to the next reader, who has only signed in', async ({ page, context, site }) => {
  await enter(page, `${site.url}/one/`, 'hr');
  await link(page, 'To HR').hover();
  await site.logged('/hr/');
  await context.clearCookies();
  await enter(await context.newPage(), `${site.url}/two/`, 'reader');
  await link(page, 'To HR').click();
  await expect(heading(page)).toHaveText('No access to this page');
});

test("a stranger's hover starts no sign-in, and their click still does", async ({ page, site }) => {
  await page.goto(`${site.url}/open/`);
  await link(page, 'To one').hover();
  await site.logged('/one/');
  expect(site.asked('/auth/sign-in')).toEqual([]);
  await link(page, 'To one').click();
  await expect(heading(page)).toHaveText('Sign in');
});

test("a picture that a page shows to its reader alone does not come out of the tab's memory for the next", async ({
  page,
  site,
}) => {
  const width = () => page.locator('main img').evaluate((img) => img.naturalWidth);
  await enter(page, `${site.url}/`, 'hr');
  expect(await width()).toBe(70);
  await signOut(page);
  await expect(heading(page)).toHaveText('You are signed out');
  await enter(page, `${site.url}/`, 'reader');
  expect(await width()).toBe(0);
});
