import { expect, test } from '@playwright/test';
import { invite } from '../support/guests.ts';
import { distOf } from '../support/sites.ts';
import { oidcStack } from '../support/stacks.ts';
import { enterPassword, heading, pickAccount, screenshots, search, signOut } from './steps.ts';

const PASSWORD = 'sample-password-for-all';
let stack;
test.beforeAll(async () => {
  stack = await oidcStack(distOf('guests'), {
    env: { SIGN_IN_METHODS: 'oidc:staff,password:partner,invitation', SITE_PASSWORD: PASSWORD },
  });
});
test.afterAll(() => stack.close());

test('the choice brings the staff back to their page and heading', async ({ page }) => {
  const address = `${stack.url}/partners/?a=1#terms`;
  await page.goto(address);
  await screenshots(page, 'choice');
  await page.getByRole('button', { name: 'Continue with' }).click();
  await pickAccount(page, 'Sample Reader');
  await expect(page).toHaveURL(address);
  await expect(page.getByRole('heading', { name: 'Terms' })).toBeInViewport();
});

test('a link signs a guest in after a scanner has opened it, and its secret goes nowhere but to the form', async ({
  page,
  browser,
}) => {
  const { url } = await invite(stack, ['--roles', 'partner', '--page', '/partners/#terms']);
  const scanner = await browser.newPage();
  await scanner.goto(url);
  await expect(heading(scanner)).toHaveText('Partners');
  await scanner.close();

  const sent = [];
  page.on('request', (request) => sent.push(request.url(), JSON.stringify(request.headers())));
  await page.goto(`${stack.url}/welcome/`);
  await page.goto(url);
  await expect(page).toHaveURL(`${stack.url}/partners/#terms`);
  await page.waitForLoadState();
  expect([await search(page, 'zqallbody'), await search(page, 'Terms')]).toEqual([[], ['Partners']]);
  const { entries } = await (await page.context().newCDPSession(page)).send('Page.getNavigationHistory');
  expect([sent, entries.map((entry) => entry.url), stack.site.output].join()).not.toContain(url.slice(-20));

  await page.goto(`${stack.url}/`);
  await screenshots(page, 'guest-403');
  await page.getByRole('link', { name: 'Go to the home page' }).click();
  await expect(heading(page)).toHaveText('Partners');
  await signOut(page);
  await expect(heading(page)).toHaveText('You are signed out');
});

test.describe('with no JavaScript', () => {
  test.use({ javaScriptEnabled: false });

  test('the password keeps the heading, and the provider the page', async ({ page, context }) => {
    await page.goto(`${stack.url}/partners/#terms`);
    await enterPassword(page, PASSWORD);
    await expect(page).toHaveURL(`${stack.url}/partners/#terms`);
    await context.clearCookies();
    await page.goto(`${stack.url}/hr/`);
    await page.getByRole('button', { name: 'Continue with' }).click();
    await pickAccount(page, 'Sample HR');
    await expect(heading(page)).toHaveText('People zqhrtitle');
  });

  test('a guest pastes the link', async ({ page }) => {
    const { url } = await invite(stack);
    await page.goto(url);
    await page.getByLabel('Paste the whole link').fill(url);
    await page.getByRole('button').click();
    await expect(page).toHaveURL(`${stack.url}/partners/`);
  });
});
