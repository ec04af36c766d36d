const COPIED_MS = 2000;

class PageMenu extends HTMLElement {
  connectedCallback(): void {
    const [button, link, details] = [
      this.querySelector('button'),
      this.querySelector('a'),
      this.querySelector('details'),
    ];
    if (!button || !link) return;
    const label = [...button.childNodes];
    button.onclick = async () => {
      const text = fetch(link.href, { redirect: 'error' }).then(async (reply) => {
        if (!reply.ok) throw new Error(`The page answered ${reply.status}.`);
        return new Blob([await reply.text()], { type: 'text/plain' });
      });
      try {
        // Safari allows the write only within the click, so it is given the promise.
        await navigator.clipboard.write([new ClipboardItem({ 'text/plain': text })]);
        button.replaceChildren(button.dataset['copied'] ?? '');
        setTimeout(() => button.replaceChildren(...label), COPIED_MS);
      } catch {
        // With no clipboard or no session, the Markdown's own address has a way on.
        location.assign(link.href);
      }
    };
    this.onkeydown = ({ key }) => {
      if (key !== 'Escape' || !details?.open) return;
      details.open = false;
      details.querySelector('summary')?.focus();
    };
  }
}

customElements.define('gatehouse-page-menu', PageMenu);
export {};
