import { expect, test } from '@playwright/test';

/** On a desktop and a phone, in light and dark. Nothing may be wider than the screen. */
export async function screenshots(page, name) {
  for (const [width, height] of [
    [390, 760],
    [1280, 720],
  ]) {
    await page.setViewportSize({ width, height });
    for (const theme of ['dark', 'light']) {
      await page.evaluate((chosen) => (document.documentElement.dataset.theme = chosen), theme);
      await page.screenshot({ path: test.info().outputPath(`${name}-${width}-${theme}.png`) });
    }
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
  }
}

export async function enterPassword(page, password) {
  await page.getByLabel('Password').fill(password);
  await page.getByRole('button', { name: 'Sign in' }).click();
}

export async function pickAccount(page, name) {
  await page.getByRole('button', { name }).click();
}

/** Opens an address as a stranger, signs in at the provider, and expects to be back there. */
export async function signInAt(page, address, name) {
  await page.goto(address);
  await pickAccount(page, name);
  await expect(page).toHaveURL(address);
  // The address changes before the page's scripts have run, and a click until then is not the client router's.
  await page.waitForLoadState();
}

export async function signOut(page, name = 'Sign out') {
  await page.locator('gatehouse-account summary:visible').click();
  await page.getByRole('button', { name }).click();
}

export const heading = (page) => page.getByRole('heading', { level: 1 });

/** Types into the search dialog and waits for its answer. Returns the titles of the pages found. */
export async function search(page, term) {
  await expect(page.locator('button[data-open-modal]')).toBeEnabled();
  if (!(await page.locator('dialog[open]').count())) await page.keyboard.press('Control+k');
  await page.locator('.pagefind-ui__search-input').fill(term);
  await expect(page.locator('.pagefind-ui__message')).toHaveText(
    new RegExp(`(result|résultat|Ergebnis).* ${term}$`),
  );
  await expect(page.locator('.pagefind-ui__loading')).toHaveCount(0);
  return page.locator('.pagefind-ui__result-inner > .pagefind-ui__result-title').allInnerTexts();
}
