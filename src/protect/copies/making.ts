// How a route's output was made, as far as the bundler's graph and `astro:content` show it.
import type { Survey } from '../survey.ts';

export interface Making {
  /** Whether the code was handed the docs entry of this file. Only then can its title be a copy. */
  wasHanded(file: string): boolean;
  /** What its author wrote in its code, and the JSON that this imports. */
  typed: string;
  data?: string;
  /** `typed` is the source of the page that the file is a form of, and has that page's blocks too. */
  isOwnPage?: boolean;
  /** What counts even among other words. In markup, a few words count only as an element of their own. */
  findsInSentences: ('title' | 'text')[];
  findsText?: boolean;
  isCode?: boolean;
}

/** The docs pages that a route imports. One that opens files by itself may have read any. */
export function importedDocs(route: string, { graph, pages }: Survey): string[] {
  const code = graph.importedBy(route);
  const all = pages.map(({ source }) => source.file);
  return code.some((file) => graph.ways.disk.has(file)) ? all : all.filter((file) => code.includes(file));
}

/** Whether a route's own code has any way to a page's text. */
export function canReachDocs(route: string, { graph }: Survey): boolean {
  const { entries, readable, disk } = graph.ways;
  return graph
    .importedBy(route)
    .some((file) => graph.isDocsPage(file) || [entries, readable, disk].some((way) => way.has(file)));
}

/** The docs pages that a prerendered route was seen to read. An override or a middleware may have read them for it. */
export function docsReadBy(route: string, survey: Survey): Set<string> {
  const { graph } = survey;
  const packageOf = (file: string): string | undefined =>
    /.*node_modules\/(@[^/]+\/)?[^/]+\//.exec(file)?.[0];
  const isFor = (module: string): boolean =>
    packageOf(module)
      ? packageOf(module) === packageOf(route)
      : graph.usersOf(module).isAnywhere || graph.importedBy(route).includes(module);
  const handed = survey.prerenderReads.flatMap(([module, files]) => (isFor(module) ? files : []));
  return new Set([...importedDocs(route, survey), ...handed]);
}

export function wordsAround(route: string, { graph, sources, site }: Survey): Pick<Making, 'typed' | 'data'> {
  const isDocs = (file: string): boolean => file.startsWith(site.docsFolder) && /\.(mdx?|mdoc)$/.test(file);
  const code = graph.importedBy(route).filter((file) => !isDocs(file));
  const textOf = (kind: RegExp): string =>
    code.flatMap((file) => (kind.test(file) ? sources.read(file) : [])).join('\n');
  return {
    typed: textOf(/\.(astro|mdx?|[cm]?[jt]sx?|svelte|vue)$/),
    data: textOf(/\.(json|ya?ml|txt|csv)$/),
  };
}
