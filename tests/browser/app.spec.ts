import { expect, test } from '@playwright/test';
import { SAMPLE_CUSTOMERS, startProduct } from '../../demo/product.ts';
import { ensurePyJwt } from '../../scripts/tools.ts';
import { appStack, KEY } from '../support/app.ts';
import { freePort, ROOT, start } from '../support/processes.ts';
import { heading, screenshots, signInAt, signOut } from './steps.ts';

for (const [language, program, file] of [
  ['node', () => process.execPath, 'sign-in.mjs'],
  ['python', ensurePyJwt, 'sign_in.py'],
])
  test(`the example in ${language} signs a customer in`, async ({ page }) => {
    const PORT = await freePort();
    const stack = await appStack({ APP_SIGN_IN_URL: `http://127.0.0.1:${PORT}/` });
    const app = start(program(), [`${ROOT}/examples/app/${file}`], {
      env: { PORT, DOCS_URL: stack.url, DOCS_PRIVATE_KEY: KEY.privatePem },
    });
    try {
      await app.waitFor(/listening/);
      await page.goto(`${stack.url}/keys/#calls`);
      await expect(page).toHaveURL(`${stack.url}/keys/#calls`);
      await expect(page.locator('main')).toContainText(`For Sample Ltd, use sample-key-${language}.`);
      await page.goto(`${stack.url}/pro/`);
      await expect(heading(page)).toHaveText('Pro');
    } finally {
      await Promise.all([app.stop(), stack.close()]);
    }
  });

test.describe("a reader's fields", () => {
  const [a, b] = SAMPLE_CUSTOMERS;
  const odd = { ...a, id: '3', name: 'Sample Odd', apiKey: '<img src=x> $& {{reader.company}}', company: '' };
  const long = { ...a, id: '4', name: 'Sample Long', apiKey: 'k'.repeat(4000) };
  let stack, product;
  test.beforeAll(async () => {
    const port = await freePort();
    product = await startProduct(await freePort(), `http://localhost:${port}`, [a, b, odd, long]);
    stack = await appStack(product.env, port);
  });
  test.afterAll(() => Promise.all([stack.close(), product.close()]));
  const codes = (page) => page.locator('.sl-markdown-content code');
  const filled = (key, company) => [
    key,
    `curl -H "Key: ${key}" \\  -d ${company}${key}`,
    `use(${key});`,
    `key: ${key}`,
    '{{reader.other}} {{reader.apiKey}}',
  ];

  test('two readers of one browser each see their own, with the client router, Back and a sign-out', async ({
    page,
    context,
  }) => {
    await context.grantPermissions(['clipboard-read', 'clipboard-write']);
    await signInAt(page, `${stack.url}/`, a.name);
    await page.evaluate(() => (window.isSameDocument = true));
    await page.getByRole('link', { name: 'To the keys' }).click();
    await expect(codes(page)).toHaveText(filled(a.apiKey, a.company));
    await page.locator('button[data-code]').first().click();
    await expect
      .poll(() => page.evaluate(() => navigator.clipboard.readText()))
      .toBe(`curl -H "Key: ${a.apiKey}" \\\n  -d ${a.company}${a.apiKey}`);
    await screenshots(page, 'fields');
    await page.getByRole('link', { name: 'To the open page' }).click();
    await expect(codes(page)).toHaveText([a.apiKey]);
    expect(await page.evaluate(() => window.isSameDocument)).toBe(true);
    const stored = await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, history.state]));
    expect(stored + JSON.stringify(await context.storageState({ indexedDB: true }))).not.toContain(a.apiKey);

    await signOut(page);
    await expect(heading(page)).toHaveText('Sample Product');
    await page.goBack({ waitUntil: 'commit' });
    await expect(page.getByRole('link', { name: 'Sign in' }).first()).toBeVisible();
    await expect(codes(page)).toHaveText(['{{reader.apiKey}}']);
    await signInAt(page, `${stack.url}/keys/`, b.name);
    await expect(codes(page)).toHaveText(filled(b.apiKey, b.company));
    expect(await page.content()).not.toContain(a.apiKey);
  });

  test('a value stays text, and a missing one leaves its placeholder', async ({ page }) => {
    await signInAt(page, `${stack.url}/keys/`, odd.name);
    await expect(codes(page)).toHaveText(filled(odd.apiKey, '{{ reader.company }}'));
    await expect(page.locator('[data-reader-field]')).toHaveText('your company');
    await expect(page.locator('main img')).toHaveCount(0);
  });

  test('a value too large for the cookie is explained', async ({ page }) => {
    await signInAt(page, `${stack.url}/keys/`, long.name);
    await expect(page.locator('main small')).toHaveText(
      Array(4).fill('(Your apiKey is too long to be shown here)'),
    );
    await expect(page.locator('[data-reader-field]')).toHaveText(long.company);
  });
});
