// Two changes to Starlight's own modules, for which it has no option. Neither bears on privacy: where one no longer
// applies, renders are slower or search waits longer, and a test notices.
import type { VitePlugin } from '../astro/modules.ts';

const SEARCH_SCRIPT = /starlight\/(dist\/)?components\/Search\.astro\?astro&type=script/;

/** `sidebarList` is the path of our stand-in for the list inside the sidebar. */
export function starlightModules(sidebarList: string): VitePlugin {
  return {
    name: 'starlight-gatehouse:starlight-modules',
    enforce: 'pre',
    resolveId: {
      filter: { id: /^\.\/SidebarSublist\.astro$/ },
      handler(_, importer) {
        const isStarlights = /\/@astrojs\/starlight\/(dist\/)?components\/Sidebar\.astro$/.test(
          importer ?? '',
        );
        return isStarlights && this.environment.mode === 'build' ? sidebarList : undefined;
      },
    },
    transform: {
      filter: { id: SEARCH_SCRIPT },
      // Starlight fills its dialog when the browser is idle, which Chromium may never report after an early key press.
      handler: (code) => ({ code: code.replace('window.requestIdleCallback', 'undefined'), map: null }),
    },
  };
}
