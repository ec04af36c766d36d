import { NAME_KEY } from './name-key.ts';

type Reader = { name: string; email: string } | null;

const RELOADED = 'gatehouse-reloaded';

/** One request serves the header's menu and the drawer's. `undefined` means that the server could not say. */
let asking: Promise<Reader | undefined> | undefined;

function askWhoIsReading(address: string): Promise<Reader | undefined> {
  return (asking ??= fetch(address, { headers: { accept: 'application/json' } })
    .then(async (reply) => ((await reply.json()) as { user: Reader }).user)
    .catch(() => undefined)
    .finally(() => (asking = undefined)));
}

/** At most once in a row, so that a browser that drops our cookie does not reload for ever. */
function reloadOnce(): void {
  if (sessionStorage.getItem(RELOADED)) return;
  sessionStorage.setItem(RELOADED, 'true');
  location.reload();
}

class AccountMenu extends HTMLElement {
  #listeners = new AbortController();

  connectedCallback(): void {
    this.#listeners = new AbortController();
    const { signal } = this.#listeners;
    const menu = this.querySelector('details');
    const closeIfOutside = ({ target }: Event): void => {
      if (menu && !this.contains(target as Node)) menu.open = false;
    };
    const closeOnEscape = ({ key }: KeyboardEvent): void => {
      if (key !== 'Escape' || !menu?.open) return;
      menu.open = false;
      menu.querySelector('summary')?.focus();
    };
    document.addEventListener('click', closeIfOutside, { signal });
    document.addEventListener('focusin', closeIfOutside, { signal });
    document.addEventListener('keydown', closeOnEscape, { signal });
    // Some browsers bring a page back from memory in spite of `no-store`.
    addEventListener('pageshow', ({ persisted }) => void (persisted && this.#checkRestoredPage()), {
      signal,
    });
    // The server rendered this link for everyone, so it has neither the query nor the fragment.
    const link = this.querySelector('a');
    link?.addEventListener(
      'click',
      () => {
        link.search = `returnTo=${encodeURIComponent(location.pathname + location.search + location.hash)}`;
      },
      { signal },
    );
    this.addEventListener('submit', () => sessionStorage.removeItem(NAME_KEY), { signal });
    void this.#showReader();
    // A client-side router does not run the inline script again.
    const name = menu && !menu.hidden && sessionStorage.getItem(NAME_KEY);
    if (name) this.#fill('name', name);
  }

  disconnectedCallback(): void {
    this.#listeners.abort();
  }

  async #showReader(): Promise<void> {
    const reader = await askWhoIsReading(this.dataset['me'] ?? '');
    if (reader === null) sessionStorage.removeItem(NAME_KEY);
    if (!reader) return;
    const menu = this.querySelector('details');
    // A public page does not wait for a refresh. Ours has just happened, so there may be more to see.
    if (!menu) return reloadOnce();
    menu.hidden = false;
    this.querySelector('a')?.remove();
    this.#fill('name', reader.name);
    this.#fill('email', reader.email);
    sessionStorage.setItem(NAME_KEY, reader.name);
    sessionStorage.removeItem(RELOADED);
  }

  #fill(field: 'name' | 'email', text: string): void {
    for (const element of this.querySelectorAll(`[data-${field}]`)) element.textContent = text;
  }

  async #checkRestoredPage(): Promise<void> {
    if (!this.querySelector('details:not([hidden])')) return;
    document.body.style.visibility = 'hidden';
    const reader = await askWhoIsReading(this.dataset['me'] ?? '');
    if (reader?.email === this.querySelector('[data-email]')?.textContent)
      document.body.style.visibility = '';
    else location.reload();
  }
}

customElements.define('gatehouse-account', AccountMenu);
