import { expect, test } from '@playwright/test';
import { LARGE_PATHS } from '../fixtures/large-site.ts';
import { distOf } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';
import { heading, screenshots, search, signInAt } from './steps.ts';

test('the API reference and the blog read and search as any page does', async ({ page }) => {
  const { url, close } = await betterAuthStack(distOf('plugins-after'));
  try {
    await signInAt(page, `${url}/api/shop/operations/list/`, 'Sample Reader');
    await expect(page.locator('#starlight__sidebar [aria-current=page]')).toContainText('zqallsummary');
    await screenshots(page, 'reference');
    expect([await search(page, 'zqalloperation'), await search(page, 'zqhroperation')]).toEqual([
      ['zqallsummary'],
      [],
    ]);
    await page.goto(`${url}/blog/`);
    await expect(page.locator('header summary')).toHaveText('Sample Reader');
    await expect(page.locator('.sl-blog-preview-title')).toHaveText(['zqallofficetitle', 'zqallpicnictitle']);
    await screenshots(page, 'blog');
  } finally {
    await close();
  }
});

test('Chromium decodes joined pages, and from the second the name is there at first paint', async ({
  page,
}) => {
  const { url, close } = await betterAuthStack(distOf('large'));
  try {
    await signInAt(page, `${url}/shared/first/`, 'Sample Reader');
    await expect(page.locator('header summary')).toHaveText('Sample Reader');
    // Nothing but the page's own HTML can now have put it there.
    await page.route(/\/auth\/me|\.js$/, (route) => route.abort());
    for (const path of [LARGE_PATHS[0], '/shared/middle/', '/shared/middle/']) {
      const response = await page.goto(url + path);
      expect([response.headers()['content-encoding'], (await response.text()).slice(-7)]).toEqual([
        'gzip',
        '</html>',
      ]);
      await expect(page.locator(`#starlight__sidebar [aria-current=page]`)).toBeVisible();
      await expect(page.locator('header summary')).toHaveText('Sample Reader');
    }
    await page.locator('header summary').click();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await expect(heading(page)).toHaveText('You are signed out');
    expect(await page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain('Sample');
  } finally {
    await close();
  }
});

test("the signed-out page keeps the reader's language, by way of the provider", async ({ page }) => {
  const { url, close } = await oidcStack(distOf('markers'));
  try {
    await signInAt(page, `${url}/fr/hr/`, 'Sample HR');
    expect(await (await page.request.get(`${url}/sitemap-0.xml`)).text()).toContain(
      `<loc>${url}/hr/</loc><xhtml:link rel="alternate" hreflang="en" href="${url}/hr/"/><xhtml:link rel="alternate" hreflang="fr" href="${url}/fr/hr/"/>`,
    );
    await page.locator('header summary').click();
    await page.getByRole('button', { name: 'Se déconnecter' }).click();
    await page.getByRole('button', { name: 'Yes, sign me out' }).click();
    await expect(heading(page)).toHaveText('Vous êtes déconnecté');
  } finally {
    await close();
  }
});
