import { sourcePath } from '../config/source.ts';
import type { Sources } from './sources.ts';

/** What the bundler saw. Paths are absolute. */
export interface BundleNotes {
  /** For each file of the site, the files that import it. `OUTSIDE` stands for a package or a generated module. */
  importers: Map<string, Set<string>>;
  /** The files other than code that it took in. */
  assets: Set<string>;
  /** The scripts and styles that it wrote, by their path in the output. */
  code: Set<string>;
  /** The modules that import `astro:content`, `getReadableDocs` and `node:fs`. */
  ways: Record<'entries' | 'readable' | 'disk', Set<string>>;
  /** The file in which each read of a docs entry is noted while Astro prerenders. */
  readLog: string;
  /** The text of each entry of the other collections. */
  otherContent: string[];
  /** The site's `src/fetch.ts`, if it has one. */
  fetchFile?: string | undefined;
  hasOtherMiddleware: boolean;
  /** Whether any module imports `<Restricted>` by name. */
  hasBlocks: boolean;
}

export const OUTSIDE = '';

/** What a site imports of ours. In a clone these lie among its own files, and what they import is not its doing. */
const OURS = ['components/index.ts', 'content.ts', 'middleware.ts'].map(sourcePath);

/** Who imports what, by the bundler's own graph. Files are named from the project's root. */
export class ImportGraph {
  readonly #importers = new Map<string, string[]>();
  readonly #imports = new Map<string, string[]>();
  readonly #docs: ReadonlySet<string>;
  readonly #routes: ReadonlySet<string>;
  readonly ways: BundleNotes['ways'];
  /** The site's middleware, actions and `src/fetch.ts`. */
  readonly entrances: string[];

  constructor(notes: BundleNotes, sources: Sources, docs: readonly string[], routes: readonly string[]) {
    [this.#docs, this.#routes] = [new Set(docs), new Set(routes)];
    const named = (paths: Iterable<string>): Set<string> =>
      new Set([...paths].map((path) => sources.nameOf(path)));
    const { entries, readable, disk } = notes.ways;
    this.ways = { entries: named(entries), readable: named(readable), disk: named(disk) };
    const ours = named(OURS);
    for (const [path, importers] of notes.importers)
      this.#importers.set(
        sources.nameOf(path),
        [...importers].map((each) => (each === OUTSIDE ? each : sources.nameOf(each))),
      );
    for (const [file, importers] of this.#importers)
      for (const importer of importers.filter((each) => each !== OUTSIDE && !ours.has(each)))
        this.#imports.set(importer, [...(this.#imports.get(importer) ?? []), file]);
    this.entrances = this.files().filter((file) =>
      /^(fetch|(middleware|actions)(\/index)?)\.[cm]?[jt]s$/.test(file.replace(sources.srcFolder, '')),
    );
  }

  isDocsPage(file: string): boolean {
    return this.#docs.has(file);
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
        else if (!this.#docs.has(each) && !this.#routes.has(each)) isAnywhere = true;
      }
    }
    return { files: [...found], isAnywhere };
  }
}
