import AxeBuilder from '@axe-core/playwright';
import { expect, test as base } from '@playwright/test';
import { gitHubStack, PASSWORDS, passwordStack } from '../support/other-stacks.ts';
import { distOf, startSite } from '../support/sites.ts';
import { enterPassword, heading, pickAccount, screenshots, signInAt, signOut } from './steps.ts';

const dist = distOf('handbook');
const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  start: async ({}, use) => {
    let stack;
    await use(async (startStack) => (stack = await startStack(dist)));
    await stack?.close();
  },
});

test('with passwords: sign in, read by role, sign out, and lose access when the password changes', async ({
  page,
  start,
}) => {
  const { url, site, settings } = await start(passwordStack);
  await page.goto(`${url}/hr/hiring/`);
  await enterPassword(page, 'not the password');
  await expect(page.getByRole('alert')).toHaveText(/not right/);
  expect((await new AxeBuilder({ page }).include('main').analyze()).violations).toEqual([]);
  await screenshots(page, 'password');
  await enterPassword(page, PASSWORDS.reader);
  await expect(heading(page)).toHaveText('No access to this page');
  await page.getByRole('button', { name: 'Sign in another way' }).click();
  await page.getByRole('link', { name: 'Sign in' }).click();
  await enterPassword(page, PASSWORDS.hr);
  await expect(heading(page)).toHaveText('Hiring');

  await site.stop();
  const changed = await startSite(dist, { ...settings, SITE_PASSWORD_HR: 'another-password' }, site.port);
  try {
    await page.reload();
    await enterPassword(page, 'another-password');
    await expect(heading(page)).toHaveText('Hiring');
    await signOut(page);
    await expect(heading(page)).toHaveText('You are signed out');
    await page.goto(url);
    await expect(page.getByLabel('Password')).toBeVisible();
  } finally {
    await changed.stop();
  }
});

test.describe('with no JavaScript', () => {
  test.use({ javaScriptEnabled: false });
  test('the password page brings the reader back to their heading, after a mistake too', async ({
    page,
    start,
  }) => {
    const { url } = await start(passwordStack);
    await page.goto(`${url}/company/expenses/?a=1#claiming`);
    await enterPassword(page, 'not the password');
    await expect(page.getByRole('alert')).toBeVisible();
    await enterPassword(page, PASSWORDS.reader);
    await expect(page).toHaveURL(`${url}/company/expenses/?a=1#claiming`);
  });
});

test('with GitHub: sign in, read by team, sign out, and lose access on leaving the organisation', async ({
  page,
  start,
}) => {
  const { url, site, provider } = await start(gitHubStack);
  await signInAt(page, `${url}/hr/hiring/#the-steps`, 'Sample hr');
  await expect(heading(page)).toHaveText('Hiring');
  await signOut(page);
  await expect(heading(page)).toHaveText('You are signed out of this site');
  await page.getByRole('link', { name: 'Sign in' }).click();
  await pickAccount(page, 'Sample reader');
  await expect(heading(page)).toHaveText('Start here');
  expect((await page.goto(`${url}/hr/hiring/`)).status()).toBe(403);

  await provider.asOwner('DELETE', '/orgs/sample-org/members/reader');
  await site.moveClock(901);
  await page.goto(url);
  await pickAccount(page, 'Sample reader');
  await expect(page.getByText('members of a GitHub organisation')).toBeVisible();
});
