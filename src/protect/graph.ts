import type { Sources } from './sources.ts';

/** What the bundler saw. Paths are absolute. */
export interface BundleNotes {
  /** For each file of the site, the files that import it. `OUTSIDE` stands for a package or a generated module. */
  importers: Map<string, Set<string>>;
  /** The files other than code that it took in. */
  assets: Set<string>;
  /** The scripts and styles that it wrote, by their path in the output. */
  code: Set<string>;
  /** The site's `src/fetch.ts`, if it has one. */
  fetchFile?: string | undefined;
  hasOtherMiddleware: boolean;
  /** Whether any module imports `<Restricted>` by name. */
  hasBlocks: boolean;
}

export const OUTSIDE = '';

/** Who imports what, by the bundler's own graph. Files are named from the project's root. */
export class ImportGraph {
  readonly #importers = new Map<string, string[]>();
  readonly #imports = new Map<string, string[]>();
  readonly #pages: ReadonlySet<string>;

  /** `pages` holds the file of each docs page and route. */
  constructor(notes: BundleNotes, sources: Sources, pages: ReadonlySet<string>) {
    this.#pages = pages;
    for (const [path, importers] of notes.importers)
      this.#importers.set(
        sources.nameOf(path),
        [...importers].map((each) => (each === OUTSIDE ? each : sources.nameOf(each))),
      );
    for (const [file, importers] of this.#importers)
      for (const importer of importers.filter((each) => each !== OUTSIDE))
        this.#imports.set(importer, [...(this.#imports.get(importer) ?? []), file]);
  }

  files(): string[] {
    return [...this.#importers.keys()];
  }

  /** A file, and all of the site's own that it imports, directly or not. */
  importedBy(user: string): string[] {
    const found = new Set([user]);
    for (const each of found) for (const file of this.#imports.get(each) ?? []) found.add(file);
    return [...found];
  }

  /** All that imports a file, directly or not. What a package imports, such as an override, may be on any page. */
  usersOf(file: string): { files: string[]; isAnywhere: boolean } {
    const found = new Set([file]);
    let isAnywhere = false;
    // A Set's iterator also visits what is added on the way.
    for (const each of found) {
      for (const importer of this.#importers.get(each) ?? []) {
        if (importer !== OUTSIDE) found.add(importer);
        else if (!this.#pages.has(each)) isAnywhere = true;
      }
    }
    return { files: [...found], isAnywhere };
  }
}
