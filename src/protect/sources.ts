import { readFileSync, statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig } from 'astro';

/** The site's own files, each named by its path from the project's root, with forward slashes. */
export class Sources {
  readonly root: string;
  /** With a trailing slash. */
  readonly srcFolder: string;
  readonly #texts = new Map<string, string>();

  constructor({ root, srcDir }: Pick<AstroConfig, 'root' | 'srcDir'>) {
    this.root = fileURLToPath(root);
    this.srcFolder = `${this.nameOf(fileURLToPath(srcDir))}/`.replace(/^\/$/, '');
  }

  nameOf(path: string): string {
    return relative(this.root, resolve(this.root, path)).replaceAll('\\', '/');
  }

  /** Empty for a page that has no file, as one from a custom loader. */
  read(file: string): string {
    let text = this.#texts.get(file);
    if (text === undefined) {
      const path = resolve(this.root, file);
      text = statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path, 'utf8') : '';
      this.#texts.set(file, text);
    }
    return text;
  }
}
