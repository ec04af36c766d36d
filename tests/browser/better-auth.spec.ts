import { expect, test } from '@playwright/test';
import { distOf } from '../support/sites.ts';
import { betterAuthStack, productionStack } from '../support/stacks.ts';
import { heading, pickAccount, signInAt, signOut } from './steps.ts';

for (const [name, startStack, cookieName] of [
  ['on localhost', betterAuthStack, 'gatehouse-token'],
  ['as in production', productionStack, '__Host-gatehouse-token'],
]) {
  test.describe(name, () => {
    let stack;
    const tokenOf = async (context) => (await context.cookies()).find((cookie) => cookie.name === cookieName);
    test.beforeEach(async () => void (stack = await startStack(distOf('handbook'))));
    test.afterEach(() => stack.close());

    test('the first sign-in comes back to the very address', async ({ page, context }) => {
      await signInAt(page, `${stack.url}/company/time-off/?from=a%20b&n=%C3%BC#sick-days`, 'Sample HR');
      await expect(heading(page)).toHaveText('Time off');
      await expect(page.locator('header summary')).toHaveText('Sample HR');
      expect(await tokenOf(context)).toMatchObject({
        httpOnly: true,
        sameSite: 'Lax',
        secure: stack.url.startsWith('https'),
      });
    });

    test('a reader signed in at the provider sees no prompt, first or after expiry', async ({
      page,
      context,
    }) => {
      await signInAt(page, `${stack.url}/`, 'Sample Reader');
      const visited = [];
      page.on('request', (request) => request.isNavigationRequest() && visited.push(request.url()));
      await expect(page.locator('header summary')).toHaveText('Sample Reader');
      await context.clearCookies({ name: cookieName });
      await page.goto(`${stack.url}/company/expenses/`);
      await expect(heading(page)).toHaveText('Expenses');

      const expired = await stack.provider.auth.api.signJWT({
        body: { payload: { sub: 'u', exp: Math.floor(Date.now() / 1000) - 60 } },
      });
      await context.addCookies([{ ...(await tokenOf(context)), value: expired.token }]);
      await page.goto(`${stack.url}/engineering/releases/`);
      await expect(page.getByRole('img', { name: /A change goes/ })).toHaveJSProperty('naturalWidth', 1400);
      expect((await tokenOf(context)).value).not.toBe(expired.token);
      expect(visited).toEqual([`${stack.url}/company/expenses/`, `${stack.url}/engineering/releases/`]);
    });

    test('a public page catches up with a reader whose cookie has run out', async ({ page, context }) => {
      await signInAt(page, `${stack.url}/`, 'Sample HR');
      await expect(page.locator('header summary')).toHaveText('Sample HR');
      await context.clearCookies({ name: cookieName });
      await page.goto(`${stack.url}/welcome/`);
      await expect(page.getByRole('link', { name: 'Salary bands' }).first()).toBeVisible();
    });

    test('a revoked session reads on until its token expires, then meets the sign-in page', async ({
      page,
    }) => {
      await signInAt(page, `${stack.url}/`, 'Sample HR');
      stack.provider.database.exec('delete from session');
      await page.reload();
      await expect(heading(page)).toHaveText('Start here');
      await stack.site.moveClock(931);
      await page.reload();
      await expect(heading(page)).toHaveText('Sign in');
    });

    test('after sign-out, Back shows nothing private', async ({ page }) => {
      await signInAt(page, `${stack.url}/hr/hiring/`, 'Sample HR');
      await page.getByRole('link', { name: 'salary bands', exact: true }).click();
      await expect(heading(page)).toHaveText('Salary bands');
      await signOut(page);
      await expect(heading(page)).toHaveText('You are signed out');
      for (let step = 0; step < 2; step++) {
        await page.evaluate(() => history.back());
        await expect(page).toHaveURL(new RegExp(step === 0 ? 'sign-in.*salary' : 'sign-in.*hiring'));
        await expect(heading(page)).toHaveText('Sign in');
      }
      await pickAccount(page, 'Sample Reader');
      await expect(heading(page)).toHaveText('No access to this page');
    });

    test('through an outage a valid cookie reads on, others are told, and all recovers', async ({
      page,
      context,
    }) => {
      await signInAt(page, `${stack.url}/company/expenses/`, 'Sample Reader');
      stack.provider.proxy.break('down');
      await page.reload();
      await expect(heading(page)).toHaveText('Expenses');
      await context.clearCookies({ name: cookieName });
      expect((await page.reload()).status()).toBe(503);
      await expect(heading(page)).toHaveText('Sign-in is unavailable');
      stack.provider.proxy.mend();
      await stack.site.moveClock(6);
      await page.getByRole('link', { name: 'Try again' }).click();
      await expect(heading(page)).toHaveText('Expenses');
    });
  });
}
