import { narrow, requirementsOf, type Audience } from '../access/audience.ts';
import { parseAccess } from '../access/declaration.ts';
import { isFallback, listPages, type Page, type PageSource } from '../access/pages.ts';
import { rules, site } from './site.ts';

export interface Catalog {
  /** The pages that can be opened, by name. */
  pages: Map<string, Page>;
  /** Those and the drafts. */
  all: Page[];
  /** Who may read each entry, by its file. A draft has no place here. */
  readers: Map<string, Audience>;
}

let kept: Promise<Catalog> | undefined;

/** Every docs page with its audience. The dev server reads it afresh, since the files change. */
export function catalog(): Promise<Catalog> {
  return site.dev ? read() : (kept ??= read());
}

async function read(): Promise<Catalog> {
  // Imported here because the dev server keeps its middleware, and that middleware's imports, across edits.
  const { getCollection } = await import('astro:content');
  const sources = (await getCollection('docs')).map(({ id, filePath = id, data }): PageSource => {
    const { access, cache, draft } = data as { access?: unknown; cache?: unknown; draft: boolean };
    return {
      id,
      file: filePath,
      title: data.title,
      description: data.description,
      place: filePath.startsWith(site.docsFolder) ? filePath.slice(site.docsFolder.length) : id,
      declared: access === undefined ? undefined : asTyped(filePath, parseAccess(access)),
      // The same test as Starlight's own.
      draft: draft && import.meta.env.MODE === 'production',
      cacheable: cache !== false,
      isHidden: (data as { sidebar?: { hidden?: boolean } }).sidebar?.hidden === true,
      fields: Object.keys(data),
    };
  });
  const all = listPages(sources, rules, site.locales, site.defaultAccess);
  const pages = new Map<string, Page>();
  for (const page of all.filter(({ source }) => !source.draft)) {
    // Two files can claim one address. Whichever of them Starlight shows, both must be satisfied.
    pages.set(page.name, {
      ...page,
      audience: narrow(page.audience, pages.get(page.name)?.audience ?? 'public'),
    });
  }
  const written = [...pages.values()].filter((page) => !isFallback(page));
  return { pages, all, readers: new Map(written.map(({ source, audience }) => [source.file, audience])) };
}

function asTyped(file: string, parsed: Audience): Audience {
  const hasNumber = requirementsOf(parsed)
    .flat()
    .some((role) => /^-?(\d|infinity$)/.test(role));
  return (hasNumber && site.typedAudiences[file]) || parsed;
}
