// What each file was made from, by its name, its bytes and the bundler's graph.
import { narrow, type Audience } from '../../access/audience.ts';
import { isFallback, stemOf, type Page } from '../../access/pages.ts';
import { toName } from '../../access/rules.ts';
import type { SiteFile } from '../output/origins.ts';
import type { Survey } from '../survey.ts';

export type Lineage = { why: string } &
  /** Its card, or a copy in another form. One that is not `isSure` only has the name: its maker never saw the page. */
  (
    | { kind: 'page'; page: Page; audiences: Audience[]; isSure: boolean; follows: boolean }
    | { kind: 'import'; audiences: Audience[] }
    /** A `copy` has the original's bytes, perhaps compressed. */
    | { kind: 'copy' | 'optimised' | 'map'; originals: SiteFile[] }
  );

export function traceFiles({
  files,
  pages,
  routes,
  graph,
  blocksOf,
  textOf,
}: Survey): Map<SiteFile, Lineage | undefined> {
  const byName = new Map(pages.map((page) => [stemOf(page.source).toLowerCase(), page] as const).reverse());
  for (const page of pages) byName.set(page.name.toLowerCase(), page);
  const byPath = new Map(files.map((file) => [file.path, file]));
  const byHash = Map.groupBy(files, ({ origin, size, hash }) => origin !== 'generated' && size > 0 && hash);
  const written = pages.flatMap((page) => (isFallback(page) ? [] : { ...page, file: page.source.file }));
  const places = Map.groupBy([...written, ...routes], ({ file }) => file);

  const ofFile = ({ path, hash, origin, isHashed, optimisedFrom }: SiteFile): Lineage | undefined => {
    const base = byPath.get(path.replace(/\.\w+$/, ''));
    if (optimisedFrom)
      return { kind: 'optimised', originals: [optimisedFrom], why: `is made from /${optimisedFrom.path}` };
    if (path.endsWith('.map') && (base || isHashed))
      return { kind: 'map', originals: base ? [base] : [], why: 'is a source map' };
    const originals = base && /\.(gz|br|zst)$/.test(path) ? [base] : byHash.get(hash);
    if (!originals || origin !== 'generated') return undefined;
    return { kind: 'copy', originals, why: `is a copy of /${originals[0]?.path}` };
  };

  // As in `/hr/pay.md`, which lies beside its page, or `/og/hr/pay.png`.
  const ofPage = (file: SiteFile): Lineage | undefined => {
    const { path, type, route } = file;
    const parts = path
      .normalize()
      .toLowerCase()
      .replace(/(\.mdx?)?\.\w+$/, '')
      .split('/');
    const names = parts.map((_, from) =>
      toName(
        parts
          .slice(from)
          .join('/')
          .replace(/\/index$/, ''),
      ),
    );
    const depth = names.findIndex((name, from) => byName.has(name) && (name !== 'index' || from < 2));
    const page = file.origin === 'generated' && !file.isHashed && byName.get(names[depth] ?? '');
    const [isImage, isText] = [type.startsWith('image/'), /\.(mdx?|txt)$/.test(path)];
    // A feed such as `/blog.xml` shares its name with a page by chance.
    if (!page || (!isImage && !isText && /^text\/|json|xml$/.test(type))) return undefined;
    const { file: source, draft } = page.source;
    // Another integration cannot be watched, so it may have read any page.
    const read = route && new Set(graph.docsReadBy(route.file));
    const isSure = read ? read.has(source) : depth === 0 || !isText;
    if (!isSure && !isImage) return undefined;
    // A picture shows a page's title. Any other form may show its blocks, and text is searched for them.
    const mayShowBlocks = isText ? textOf(file).includes('<Restricted') : !isImage;
    const audiences = draft ? [] : [narrow(page.audience, ...(mayShowBlocks ? blocksOf(source) : []))];
    // Under another folder, only a route that makes one for each page, or for this page alone, means that page.
    const follows =
      isSure && (depth === 0 || (route ? route.file.includes('[') || read?.size === 1 : isImage));
    return { kind: 'page', page, audiences, isSure, follows, why: `is named after ${source}` };
  };

  // It may be on any part of a page that imports it, as an inlined SVG is: so in any block.
  const ofImport = ({ sources }: SiteFile): Lineage | undefined => {
    const users = sources.map((source) => graph.usersOf(source));
    const all = users.flatMap((each) => each.files).flatMap((user) => places.get(user) ?? []);
    if (!all[0] || users.some(({ isAnywhere }) => isAnywhere)) return undefined;
    const live = all.filter((place) => !('source' in place && place.source.draft));
    const audience = narrow('public', ...live.flatMap((place) => [place.audience, ...blocksOf(place.file)]));
    const why = `is imported by ${all[0].file}${all[1] ? ` and ${all.length - 1} more` : ''}`;
    return { kind: 'import', audiences: live[0] ? [audience] : [], why };
  };

  return new Map(files.map((file) => [file, ofFile(file) ?? ofPage(file) ?? ofImport(file)]));
}
