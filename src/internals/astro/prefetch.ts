// Astro has no option for how it prefetches, so we step into its script. Nothing private rests on this: should it
// move, hovered links are slower, and a test notices.
import type { VitePlugin } from './modules.ts';

/** `ours` is the path of the module that does the fetching. */
export function prefetchByRules(ours: string): VitePlugin {
  return {
    name: 'starlight-gatehouse:prefetch',
    apply: 'build',
    transform: {
      filter: { id: /\/astro\/dist\/prefetch\/index\.js$/ },
      handler(code) {
        if (this.environment.name !== 'client') return undefined;
        const changed = code
          // With `clientPrerender`, Astro has speculation rules of its own.
          .replace(
            'prefetchedUrls.add(url);',
            'if (!(clientPrerender && HTMLScriptElement.supports?.("speculationrules"))) return prefetchPage(url); $&',
          )
          .replace(
            'initLoadStrategy();',
            '$& prefetchNextPage((link) => elMatchesStrategy(link, "hover"), prefetch);',
          );
        return {
          code: `import { prefetchNextPage, prefetchPage } from ${JSON.stringify(ours)};${changed}`,
          map: null,
        };
      },
    },
  };
}
