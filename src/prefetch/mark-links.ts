// In the browser. Astro decides which link to prefetch and when. Its own ways would fetch a `no-store` page and
// throw it away, so a speculation rule does the fetching, or nothing does.
import { MARK } from './rules.ts';

/** Under Chromium's limits of 50 pages and 5 minutes. */
const [MOST_PAGES, KEPT_MS] = [40, 4 * 60_000];
const marked = new Map<HTMLAnchorElement, number>();

export function prefetchPage(url: string): void {
  // The client router fetches by itself, and a file is no page.
  if (document.querySelector('[name=astro-view-transitions-enabled]')) return;
  const { href, pathname } = new URL(url, location.href);
  if (/\.(?!html?$)[a-z]\w*$/i.test(pathname)) return;
  const links = [...document.querySelectorAll<HTMLAnchorElement>('a[href]:not(svg *)')].filter(
    (each) => each.href.split('#')[0] === href,
  );
  // One only, since the browser would fetch the page again for each heading that is linked to.
  const link =
    links.find((each) => each.matches(':hover, :focus')) ?? links.findLast((each) => each.offsetParent);
  const stale = [...marked].filter(
    ([, since], n) => Date.now() - since > KEPT_MS || n <= marked.size - MOST_PAGES,
  );
  forget(stale.map(([each]) => each));
  // In a later task, so that the browser has seen a stale one go.
  setTimeout(() => {
    if (!link || [...marked.keys()].some((each) => each.href === link.href)) return;
    link.setAttribute(MARK, '');
    marked.set(link, Date.now());
  });
}

/** Once this page has loaded, and if the site prefetches links that it is shown. */
export function prefetchNextPage(
  isWanted: (link: Element | null) => boolean,
  prefetch: (url: string) => void,
): void {
  const start = (): void => {
    const link = document.querySelector<HTMLAnchorElement>('.pagination-links a[rel=next]');
    if (link && isWanted(link)) prefetch(link.href);
  };
  if (document.readyState === 'complete') start();
  else addEventListener('load', start);
  // Whoever comes back to this window may be another reader.
  for (const event of ['blur', 'pagehide']) addEventListener(event, () => forget([...marked.keys()]));
}

function forget(links: HTMLAnchorElement[]): void {
  for (const link of links) if (marked.delete(link)) link.removeAttribute(MARK);
}
