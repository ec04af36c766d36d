// Astro has no interface for a page's server islands, so they are read from its HTML. `checkIslands` holds that.
import { Parser } from 'htmlparser2';

/** The requests that a browser would make for a page's server islands. */
export function islandRequests(html: string, pageUrl: URL): Request[] {
  return islandScripts(html).flatMap((script) => {
    // Older releases put it in single quotes.
    const address = /fetch\((["'])(.+?)\1/.exec(script)?.[2];
    if (!address) return [];
    const url = new URL(JSON.parse(`"${address}"`) as string, pageUrl);
    // Props too long for an address travel in a body.
    const fields = [...script.matchAll(/(encrypted\w+): ("[^"]*")/g)].map(
      ([, name, value]) => `"${name}":${value}`,
    );
    const post = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: `{${fields.join()}}`,
    };
    return [new Request(url, fields.length > 0 ? post : {})];
  });
}

/** What no longer holds, if a page has an island's address anywhere but in, or beside, the script of a shown island. */
export function checkIslands(html: string, pageUrl: URL, islandPrefix: string): string | undefined {
  if (!html.includes(islandPrefix) && !html.includes('data-island-id')) return undefined;
  const requests = islandRequests(html, pageUrl);
  if (requests.length !== islandScripts(html).length) return "a server island's script names its address";
  // An address holds encrypted values, which no text about islands does.
  // Older releases write several preloads for one island, each encrypted anew. A hidden block takes them all out.
  const secrets = html
    .replace(/<link\b[^>]*>/g, (link) => (link.includes(` href="${islandPrefix}`) ? '' : link))
    .split(islandPrefix)
    .slice(1)
    .flatMap((rest) => /^[^\s"'<>?]+\?\w+=([\w%]{40,})/.exec(rest)?.[1] ?? []);
  const isShown = (secret: string): boolean => requests.some(({ url }) => url.includes(secret));
  return secrets.every(isShown) ? undefined : "a hidden island's address is only in a <link> element";
}

function islandScripts(html: string): string[] {
  if (!html.includes('data-island-id')) return [];
  const scripts: string[] = [];
  let isInside = false;
  new Parser({
    onopentag: (tag, attributes) =>
      void ((isInside = tag === 'script' && 'data-island-id' in attributes) && scripts.push('')),
    ontext: (text) => void (isInside && (scripts[scripts.length - 1] += text)),
    onclosetag: () => void (isInside = false),
  }).end(html);
  return scripts;
}
