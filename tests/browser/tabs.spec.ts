// What real tabs do: links to headings, sign-ins that begin elsewhere, and staying open for a long time.
import { expect, test as base } from '@playwright/test';
import { Jar } from '../support/http.ts';
import { distOf, startSite } from '../support/sites.ts';
import { oidcProductionStack, oidcStack } from '../support/stacks.ts';
import { heading, pickAccount, screenshots, search, signInAt } from './steps.ts';

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  start: async ({}, use) => {
    let stack;
    await use(
      async (startStack, name = 'handbook', options = {}) =>
        (stack = await startStack(distOf(name), options)),
    );
    await stack?.close();
  },
});

test('a link to a heading survives a provider whose form has an action', async ({ page, start }) => {
  const { url, get, provider } = await start(oidcStack);
  const first = page.waitForResponse(`${url}/hr/hiring/?a=1`);
  await page.goto(`${url}/hr/hiring/?a=1#the-steps`);
  await expect(page.locator('form[action^="/interaction/"]').first()).toBeVisible();
  await pickAccount(page, 'Sample HR');
  await expect(page).toHaveURL(`${url}/hr/hiring/?a=1#the-steps`);
  expect((await first).status()).toBe(302);
  expect((await get('/hr/hiring/')).headers.location).toContain(`${provider.proxy.url}/auth?`);
});

test.describe('with no JavaScript', () => {
  test.use({ javaScriptEnabled: false });
  test('sign-in goes through by itself', async ({ page, start }) => {
    const { url } = await start(oidcStack);
    await page.goto(`${url}/hr/hiring/#the-steps`, { waitUntil: 'commit' });
    await pickAccount(page, 'Sample HR');
    await expect(heading(page)).toHaveText('Hiring');
  });
});

test('a sign-in that a mail program began finishes in the browser', async ({ page, start }) => {
  const { url } = await start(oidcStack);
  await page.goto((await new Jar().send(`${url}/hr/hiring/`)).headers.location);
  await pickAccount(page, 'Sample HR');
  await expect(heading(page)).toHaveText('Hiring');
});

test('a sign-in that began on a second host name finishes on the first', async ({ page, start }) => {
  const { url } = await start(oidcProductionStack);
  await page.goto(`${url.replace('company', 'second')}/hr/hiring/#the-steps`);
  await pickAccount(page, 'Sample HR');
  await expect(page).toHaveURL(`${url}/hr/hiring/#the-steps`);
  await expect(heading(page)).toHaveText('Hiring');
});

test('a browser that keeps none of our cookies starts again once, and ends on a page', async ({
  page,
  context,
  start,
}) => {
  const { url, provider } = await start(oidcStack);
  // Each time the browser is at the provider, our cookies go.
  provider.proxy.break(async (_, response, pass) => {
    await context.clearCookies({ domain: 'localhost' });
    pass(response);
  }, /^\/auth/);
  await page.goto(`${url}/hr/hiring/`);
  await pickAccount(page, 'Sample HR');
  await expect(heading(page)).toHaveText('Sign-in did not finish');
  expect(provider.proxy.callsTo('/auth?')).toHaveLength(2);
});

test('search says that the session has ended, and recovers after a sign-in in another tab', async ({
  page,
  context,
  start,
}) => {
  const { url } = await start(oidcStack);
  await signInAt(page, `${url}/`, 'Sample HR');
  expect(await search(page, 'holiday')).not.toEqual([]);
  await context.clearCookies();
  expect(await search(page, 'candidate')).toEqual([]);
  const notice = page.locator('.gatehouse-search-notice');
  await expect(notice).toContainText('Your session has ended');
  await expect(notice.getByRole('link', { name: 'Sign in' })).toHaveAttribute(
    'href',
    '/auth/sign-in?returnTo=%2F',
  );
  await screenshots(page, 'ended');

  await signInAt(await context.newPage(), `${url}/`, 'Sample HR');
  await page.bringToFront();
  expect(await search(page, 'candidates')).toEqual(['Hiring']);
  await expect(notice).toHaveCount(0);
});

test('a tab that has searched finds the new pages after a deploy', async ({ page, start }) => {
  const { url, site, settings } = await start(oidcStack, 'markers');
  await signInAt(page, `${url}/hr/`, 'Sample HR');
  expect(await search(page, 'zqhrbody')).not.toEqual([]);
  await site.stop();
  const deployed = await startSite(distOf('handbook'), settings, site.port);
  try {
    expect(await search(page, 'candidate')).toEqual(['Hiring']);
  } finally {
    await deployed.stop();
  }
});

for (const [locale, expected] of [
  ['fa', ['fa', 'rtl', true]],
  ['he', ['en', 'ltr', false]],
])
  test(`the 403 page in ${locale} lays out its text as that text's language asks`, async ({
    page,
    start,
  }) => {
    const { url } = await start(oidcStack, 'everyday');
    await signInAt(page, `${url}/${locale}/hr/`, 'Sample Reader');
    const looks = await page
      .locator('.gatehouse-notice p')
      .first()
      .evaluate((text) => {
        const inner = text.firstElementChild ?? text;
        return [
          inner.closest('[lang]').lang,
          getComputedStyle(inner).direction,
          /[\u0600-\u06ff]/.test(inner.textContent),
        ];
      });
    expect(looks).toEqual(expected);
  });
