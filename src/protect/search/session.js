// @ts-check
// Served as /pagefind/session.js. Tells a reader in the search dialog that their session has ended.

/** For a site whose own search component does not bring our translated ones. */
const FALLBACK = `<p class="gatehouse-search-notice" role="alert" lang="en" data-reader="stranger">Your session has ended, so only public pages are searched. <a data-astro-reload>Sign in</a></p>
<p class="gatehouse-search-notice" role="alert" lang="en" data-reader="unavailable">Search cannot reach the site or tell who you are just now.</p>`;

let wasSignedIn = false;

/** @param {string} reader The status of who the server takes this tab for. @param {string} signInPath */
export function showReader(reader, signInPath) {
  wasSignedIn ||= reader === 'known' || !!document.querySelector('gatehouse-account details:not([hidden])');
  const wanted = reader === 'unavailable' || (wasSignedIn && reader === 'stranger') ? reader : undefined;
  const shown = document.querySelector('.gatehouse-search-notice');
  if (shown?.getAttribute('data-reader') === wanted) return;
  shown?.remove();
  const template =
    document.querySelector('template#gatehouse-search-notices') ??
    Object.assign(document.createElement('template'), { innerHTML: FALLBACK });
  const notice = /** @type {HTMLTemplateElement} */ (template).content.querySelector(
    `[data-reader="${wanted}"]`,
  );
  if (!notice) return;
  const copy = document.importNode(notice, true);
  const returnTo = encodeURIComponent(location.pathname + location.search + location.hash);
  copy.querySelector('a')?.setAttribute('href', `${signInPath}?returnTo=${returnTo}`);
  document.querySelector('.pagefind-ui__drawer')?.before(copy);
}

/** Has the dialog ask again for what is typed in it. It does so only when the text changes. */
export async function searchAgain() {
  const input = /** @type {HTMLInputElement | null} */ (document.querySelector('.pagefind-ui__search-input'));
  for (const value of input?.value ? ['', input.value] : []) {
    Object.assign(input ?? {}, { value });
    input?.dispatchEvent(new Event('input', { bubbles: true }));
    await new Promise((resolve) => setTimeout(resolve));
  }
}
