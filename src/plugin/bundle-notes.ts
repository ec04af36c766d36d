import { isAbsolute, resolve } from 'node:path';
import type { VitePlugin } from '../internals/astro/modules.ts';
import type { Collections } from '../internals/astro/content-file.ts';
import { piecesOf } from '../quotes/pieces.ts';
import { OUTSIDE, packageOf, type BundleNotes } from '../protect/graph.ts';
import { sourcePath } from '../config/source.ts';

export type Noted = Pick<
  BundleNotes,
  'importers' | 'assets' | 'code' | 'hasBlocks' | 'ways' | 'otherContent'
>;

/** Takes down what the bundler saw of the site's own files, and what it wrote. */
export function noteBundle(root: string, notes: Noted): VitePlugin {
  const entryImages = new Map<string, string[]>();
  const pathOf = (id: string): string => {
    const [path = ''] = id.split('?');
    return isAbsolute(path) && !/\/(node_modules|\.astro)\//.test(path) ? path : OUTSIDE;
  };
  return {
    name: 'starlight-gatehouse:bundle-notes',
    enforce: 'pre',
    // Astro imports all content entries' images in one module of its own, and names each entry in the query.
    resolveId: {
      order: 'pre',
      filter: { id: /\?astroContentImageFlag.*[&?]importer=/ },
      async handler(id, importer) {
        const resolved = await this.resolve(id, importer, { skipSelf: true });
        const entry = new URLSearchParams(id.split('?')[1]).get('importer');
        if (resolved && entry)
          entryImages.set(resolved.id, [...(entryImages.get(resolved.id) ?? []), resolve(root, entry)]);
        return resolved;
      },
    },
    generateBundle(_, bundle) {
      for (const [name, output] of Object.entries(bundle)) {
        if (/\.(m?js|css)$/.test(name)) notes.code.add(name);
        // What a stylesheet names is no module.
        else if (output.type === 'asset')
          for (const path of output.originalFileNames.map((each) => pathOf(resolve(root, each))))
            if (path) notes.assets.add(path);
      }
      for (const id of this.getModuleIds()) {
        const { importers = [], dynamicImporters = [] } = this.getModuleInfo(id) ?? {};
        if (id === sourcePath('components/index.ts'))
          notes.hasBlocks ||= [...importers, ...dynamicImporters].some((each) =>
            /\bRestricted\b|\* /.test(this.getModuleInfo(each)?.code ?? 'Restricted'),
          );
        const path = pathOf(id);
        // A package counts as one file, for the site's own files that import it.
        const from = packageOf(id);
        for (const user of from ? [...importers, ...dynamicImporters].map(pathOf).filter(Boolean) : [])
          notes.importers.set(from, (notes.importers.get(from) ?? new Set<string>()).add(user));
        if (path === OUTSIDE) continue;
        // Code whose address the browser's own code imports, such as a worker's, is part of the theme.
        const isDownload = /[?&]url\b/.test(id) && this.environment.name !== 'client';
        if (isDownload || !/\.(astro|mdx?|[cm]?[jt]sx?|css)$/.test(path)) notes.assets.add(path);
        const users = entryImages.get(id) ?? [...importers, ...dynamicImporters].map(pathOf);
        const known = notes.importers.get(path) ?? new Set<string>();
        for (const user of users) if (user !== path) known.add(user);
        notes.importers.set(path, known);
      }
    },
  };
}

/** A collection that is loaded from the docs' own files is no other content. */
export function otherContentOf(collections: Collections, docsFolder: string): string[] {
  const stringsIn = (value: unknown): string[] =>
    typeof value === 'string'
      ? [value]
      : typeof value === 'object' && value
        ? Object.values(value).flatMap(stringsIn)
        : [];
  return [...collections]
    .flatMap(([name, entries]) => (name === 'docs' || name.startsWith('meta:') ? [] : [...entries.values()]))
    .filter(({ filePath }) => !filePath?.startsWith(docsFolder))
    .flatMap(({ data, body = '', rendered }) => [
      ...stringsIn(data),
      body,
      piecesOf(rendered?.html ?? '', 'text/html').join('\n'),
    ]);
}
