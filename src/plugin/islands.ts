/** The requests that a browser would make for a page's server islands. */
export function islandRequests(html: string, pageUrl: URL): Request[] {
  return [...html.matchAll(/<script[^>]* data-island-id=[^>]*>([^]*?)<\/script>/g)].flatMap(
    ([, script = '']) => {
      const address = /fetch\(("[^"]+")/.exec(script)?.[1];
      if (!address) return [];
      const url = new URL(JSON.parse(address) as string, pageUrl);
      // Props too long for an address travel in a body.
      const fields = [...script.matchAll(/(encrypted\w+): ("[^"]*")/g)].map(
        ([, name, value]) => `"${name}":${value}`,
      );
      return [new Request(url, fields.length > 0 ? { method: 'POST', body: `{${fields.join()}}` } : {})];
    },
  );
}
