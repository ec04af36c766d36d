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
  /** The files of the docs entries that a module was handed while Astro prerendered. With no list, it may be any. */
  reads: [module: string, files?: string[]][];
  /** The text of each entry of the other collections. */
  otherContent: string[];
  /** The site's `src/fetch.ts`, if it has one. */
  fetchFile?: string | undefined;
  hasOtherMiddleware: boolean;
  /** Whether any module imports `<Restricted>` by name. */
  hasBlocks: boolean;
}

export const OUTSIDE = '';

/** The folder of the package that a path lies in, or `''`. */
export function packageOf(path: string): string {
  return /^[^\0]*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? '';
}

/** What a site imports of ours. In a clone these lie among its own files, and what they import is not its doing. */
const OURS = ['components/index.ts', 'content.ts', 'middleware.ts'].map(sourcePath);

/** Who imports what, by the bundler's own graph. Files are named from the project's root. */
export class ImportGraph {
  /** The file of each docs page, and of each route. */
  readonly docs = new Set<string>();
  readonly routes = new Set<string>();
  readonly #importers = new Map<string, string[]>();
  readonly #imports = new Map<string, string[]>();
  readonly #notes: BundleNotes;
  readonly #sources: Sources;

  constructor(notes: BundleNotes, sources: Sources) {
    [this.#notes, this.#sources] = [notes, sources];
    const nameOf = (path: string): string => (path === OUTSIDE ? path : sources.nameOf(path));
    for (const [path, importers] of notes.importers) {
      this.#importers.set(nameOf(path), [...importers].map(nameOf));
      for (const importer of [...importers].filter((each) => !OURS.includes(each)).map(nameOf))
        this.#imports.set(importer, [...(this.#imports.get(importer) ?? []), nameOf(path)]);
    }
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
        else if (!this.docs.has(each) && !this.routes.has(each)) isAnywhere = true;
      }
    }
    return { files: [...found], isAnywhere };
  }

  /** Whether a route's own code has any way to a page's text. */
  canReachDocs(route: string): boolean {
    const ways = Object.values(this.#notes.ways).flatMap((paths) => this.#named(paths));
    const packages = this.#named(this.#notes.ways.entries).map(packageOf);
    const code = [...this.importedBy(route), packageOf(route) || route];
    return code.some((file) => this.docs.has(file) || ways.includes(file) || packages.includes(file));
  }

  /** Whether that code imports a page, or is among the modules that were handed an entry. */
  readsDocs(route: string, modules = this.#notes.reads.map(([module]) => module)): boolean {
    const readers = this.#named(modules);
    return this.importedBy(route).some((file) => this.docs.has(file) || readers.includes(file));
  }

  /** The pages that a route imports, or that were handed to code which may have run for it when it prerendered. */
  docsReadBy(route: string): string[] {
    const code = this.importedBy(route);
    if (this.#named(this.#notes.ways.disk).some((file) => code.includes(file))) return [...this.docs];
    const mayHaveRun = (module: string): boolean =>
      packageOf(module)
        ? [packageOf(route), ...code].includes(packageOf(module))
        : code.includes(module) || this.usersOf(module).isAnywhere;
    const reads = this.#notes.reads.filter(([module]) => mayHaveRun(this.#sources.nameOf(module)));
    return [...code, ...reads.flatMap(([, files = [...this.docs]]) => files)].filter((each) =>
      this.docs.has(each),
    );
  }

  #named(paths: Iterable<string>): string[] {
    return [...paths].map((path) => this.#sources.nameOf(path));
  }
}
