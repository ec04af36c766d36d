import { fileURLToPath } from 'node:url';

/** A file of this package's `src`, which Vite compiles as part of the site. */
export function sourcePath(path: string): string {
  return fileURLToPath(new URL(`../../src/${path}`, import.meta.url)).replaceAll('\\', '/');
}
