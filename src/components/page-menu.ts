const COPIED_MS = 2000;

class PageMenu extends HTMLElement {
  connectedCallback(): void {
    const [href, details] = [this.querySelector('a')?.href ?? '', this.querySelector('details')];
    for (const button of this.querySelectorAll('button')) {
      const [label, line] = [[...button.childNodes], button.closest('dd')?.querySelector('code')];
      button.onclick = async () => {
        try {
          // Safari allows the write only within the click, so it is given the promise.
          await (line
            ? navigator.clipboard.writeText(line.textContent)
            : navigator.clipboard.write([new ClipboardItem({ 'text/plain': blobAt(href) })]));
          button.replaceChildren(button.dataset['copied'] ?? '');
          setTimeout(() => button.replaceChildren(...label), COPIED_MS);
        } catch {
          // With no clipboard or no session, there is still a way on.
          if (line) getSelection()?.selectAllChildren(line);
          else location.assign(href);
        }
      };
    }
    this.onkeydown = ({ key }) => {
      if (key !== 'Escape' || !details?.open) return;
      details.open = false;
      details.querySelector('summary')?.focus();
    };
  }
}

async function blobAt(href: string): Promise<Blob> {
  const reply = await fetch(href, { redirect: 'error' });
  if (!reply.ok) throw new Error(`The page answered ${reply.status}.`);
  return new Blob([await reply.text()], { type: 'text/plain' });
}

customElements.define('gatehouse-page-menu', PageMenu);
export {};
