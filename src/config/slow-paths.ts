/** Why pages are served more slowly than they could be. docs/performance.md has the figures. */
export const SLOW_PATHS = {
  override: 'a Sidebar or PageFrame override has each page rendered and kept for each set of roles',
  sidebar:
    'route middleware or a component reads the sidebar, so each page is rendered for each set of roles (`groupLabels` sets labels without that)',
  middleware: 'middleware or src/fetch.ts has to see each request, so a cached page still goes through Astro',
};

/** What the build says of them, if anything. `ofRenders` is the one that its renders met. */
export function slowPathLine(
  ofRenders: string | undefined,
  { hasOtherMiddleware }: { hasOtherMiddleware: boolean },
): string[] {
  const reasons = [ofRenders, hasOtherMiddleware && SLOW_PATHS.middleware].filter(Boolean);
  return reasons[0] ? [`This site is on a slower path: ${reasons.join(', and ')}.`] : [];
}
