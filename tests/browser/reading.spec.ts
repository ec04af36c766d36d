import AxeBuilder from '@axe-core/playwright';
import { expect, test } from '@playwright/test';
import { distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';
import { heading, pickAccount, search, signInAt, signOut } from './steps.ts';

function useStack(name, options = {}) {
  const stack = {};
  test.beforeAll(async () => void Object.assign(stack, await betterAuthStack(distOf(name), options)));
  test.afterAll(() => stack.close());
  return stack;
}

test.describe('the handbook', () => {
  const stack = useStack('handbook');
  const sidebar = (page) => page.locator('#starlight__sidebar ul a').allInnerTexts();

  test('a stranger reads and searches the public page, and signs in from it', async ({ page }) => {
    await page.goto(`${stack.url}/welcome/?from=mail#on-the-day`);
    expect(await sidebar(page)).toEqual(['Welcome to Sample Co']);
    expect([await search(page, 'laptop'), await search(page, 'holiday')]).toEqual([
      ['Welcome to Sample Co'],
      [],
    ]);
    await page.keyboard.press('Escape');
    await page.getByRole('link', { name: 'Sign in' }).click();
    await pickAccount(page, 'Sample Reader');
    await expect(page).toHaveURL(`${stack.url}/welcome/?from=mail#on-the-day`);
    await expect(page.locator('header summary')).toHaveText('Sample Reader');
  });

  test('search works in a browser that is never idle', async ({ page }) => {
    await page.addInitScript(() => (window.requestIdleCallback = () => 0));
    await page.goto(`${stack.url}/welcome/`);
    expect(await search(page, 'laptop')).toEqual(['Welcome to Sample Co']);
  });

  test('an engineer finds their own pages and not those of HR', async ({ page }) => {
    await signInAt(page, `${stack.url}/company/time-off/`, 'Sample Engineer');
    expect(await sidebar(page)).toEqual([
      'Start here',
      'Welcome to Sample Co',
      'Expenses',
      'How we work',
      'Time off',
      'On call',
      'Releases',
    ]);
    await expect(page.getByText('sabbatical')).toHaveCount(0);
    await expect(page.locator('.group-label')).toHaveText(['Welcome', 'Company', 'Engineering']);
    expect([
      await search(page, 'sabbatical'),
      await search(page, 'candidate'),
      await search(page, 'acknowledge'),
    ]).toEqual([[], [], ['On call']]);
  });

  test('HR gets one list from all their indexes, each page once, and can use it by keyboard', async ({
    page,
  }) => {
    await signInAt(page, `${stack.url}/`, 'Sample HR');
    expect(await sidebar(page)).toEqual([
      'Start here',
      'Welcome to Sample Co',
      'Expenses',
      'How we work',
      'Time off',
      'Releases',
      'Hiring',
      'Salary bands',
    ]);
    expect((await search(page, 'holiday')).sort()).toEqual(['Start here', 'Time off']);
    expect((await search(page, 'salary')).sort()).toEqual(['Expenses', 'Hiring', 'Salary bands']);
    for (const typed of ['acknowledge', 'sabbatical laptop']) expect(await search(page, typed)).toEqual([]);
    for (const typed of ['sabbat', 'Sabbaticals', '"return date"'])
      expect(await search(page, typed)).toEqual(['Time off']);
    expect(await search(page, 'sabbatical holiday')).toEqual(['Time off']);
    for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
    await expect(page.getByRole('heading', { name: 'Approving a sabbatical' })).toBeVisible();
  });

  for (const colorScheme of ['light', 'dark']) {
    for (const [device, viewport] of Object.entries({
      desktop: { width: 1280, height: 800 },
      phone: { width: 375, height: 700 },
    })) {
      test(`our components pass axe on ${device} in ${colorScheme}`, async ({ page }, info) => {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize(viewport);
        const check = async (name, selector) => {
          await page.screenshot({ path: info.outputPath(`${name}.png`) });
          // The button that opens the search is Starlight's own.
          const { violations } = await new AxeBuilder({ page })
            .include(selector)
            .exclude('[data-open-modal]')
            .analyze();
          expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
          expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
            viewport.width,
          );
        };
        await page.goto(`${stack.url}/welcome/`);
        if (device === 'phone') await page.getByRole('button', { name: 'Menu' }).click();
        await check('stranger', 'gatehouse-account');
        await page.goto(`${stack.url}/hr/hiring/`);
        await check('provider', 'html');
        await pickAccount(page, 'Sample Engineer');
        await expect(heading(page)).toHaveText('No access to this page');
        await expect(page.locator('gatehouse-account summary:visible')).toHaveText('Sample Engineer');
        await check('forbidden', 'html');

        await page.goto(`${stack.url}/engineering/releases/`);
        await search(page, 'change');
        await check('search', 'site-search');
        await page.keyboard.press('Escape');
        if (device === 'phone') await page.getByRole('button', { name: 'Menu' }).click();
        await page.locator('gatehouse-account summary:visible').click();
        await expect(page.getByText('engineer@example.com').filter({ visible: true })).toBeVisible();
        await check('menu', 'gatehouse-account');

        stack.provider.proxy.break('500');
        await page.context().clearCookies({ name: 'gatehouse-token' });
        await page.reload();
        stack.provider.proxy.mend();
        await check('unavailable', 'html');
        await stack.site.moveClock(6);
        await page.goto(`${stack.url}/auth/logout`);
        await page.getByRole('main').getByRole('button', { name: 'Sign out' }).click();
        await expect(heading(page)).toHaveText('You are signed out');
        await check('signed-out', 'html');
      });
    }
  }
});

test.describe('a site in two languages', () => {
  const stack = useStack('markers');

  test("search keeps to the page's language and honours pagefind: false", async ({ page }) => {
    await signInAt(page, `${stack.url}/hr/`, 'Sample Both');
    expect([
      await search(page, 'zqhrfrbody'),
      await search(page, 'zqallunsearched'),
      await search(page, 'zqbothblock'),
    ]).toEqual([[], [], ['Blocks']]);
    expect((await search(page, 'common')).sort()).toEqual([
      'Blocks',
      'People zqhrtitle',
      'Welcome zqpubtitle',
    ]);
    await page.goto(`${stack.url}/fr/hr/`);
    expect(await search(page, 'zqhrfrbody')).toEqual(['Personnel zqhrfrtitle']);
  });

  test('tabs and islands still work beside a hidden block, and a name stays text', async ({ page }) => {
    await page.goto(`${stack.url}/welcome/blocks/`);
    await page.getByRole('tab', { name: 'Other' }).click();
    await expect(page.getByRole('tabpanel')).toHaveText('Two');
    await expect(page.getByText('zqpubisland')).toBeVisible();
    await signInAt(page, `${stack.url}/`, 'markup@example.com');
    await expect(page.locator('header summary')).toContainText('<b>Sample</b>');
  });
});

for (const [setting, slash] of [
  ['always', '/'],
  ['never', ''],
]) {
  test.describe(`a site with a base, ClientRouter and trailingSlash ${setting}`, () => {
    const stack = useStack(`real-${setting}`);

    test('navigates, searches and signs out', async ({ page }) => {
      // The router's script arrives late, as it does now and then on a busy machine.
      await page.route(/ClientRouter/, (route) => setTimeout(() => route.continue(), 1000), { times: 1 });
      await signInAt(page, `${stack.url}/docs/de/guides/one${slash}`, 'Sample HR');
      await page.evaluate(() => (window.sameDocument = true));
      await page.locator('#starlight__sidebar').getByRole('link', { name: 'Zwei' }).click();
      await expect(page.getByText('Geheimnis')).toBeVisible();
      await expect(page.locator('header summary')).toHaveText('Sample HR');
      await page.locator('button[data-open-modal]').click();
      expect([await search(page, 'Vorgerendert'), await search(page, 'Gehaltstabelle')]).toEqual([
        ['Broschüre'],
        ['Gehalt'],
      ]);
      await page.locator('.pagefind-ui__result-link').first().click();
      await expect(page).toHaveURL(`${stack.url}/docs/de/hr/pay${slash}`);
      await expect(heading(page)).toHaveText('Gehalt');
      expect(await page.evaluate(() => window.sameDocument)).toBe(true);
      await signOut(page, 'Abmelden');
      await expect(heading(page)).toHaveText('Sie sind abgemeldet');
      await page.evaluate(() => history.back());
      await expect(heading(page)).toHaveText('Sign in');
    });
  });
}
