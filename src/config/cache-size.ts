const MB = 1024 * 1024;
/** For sidebars and Markdown, beside the pages. */
const SPARE_BYTES = 64 * MB;
/** HTML compresses to about a quarter, so this leaves room for as much again. */
const SHARE_OF_HTML = 0.5;
/** The rest is for Node, the renders and their garbage. */
const SHARE_OF_MEMORY = 0.2;

/** For `PAGE_CACHE_MB`. `pageBytes` is all the HTML that the build rendered. It is only a bound: the cache holds what is read. */
export function defaultCacheBytes(pageBytes: number, memoryLimit: number): number {
  return Math.floor(Math.min(SPARE_BYTES + SHARE_OF_HTML * pageBytes, SHARE_OF_MEMORY * memoryLimit));
}
