import { existsSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Audience } from '../../access/audience.ts';
import type { FileRules } from '../../access/files.ts';
import { toName } from '../../access/rules.ts';
import { HOST_FILES } from '../../config/host-files.ts';
import type { Build } from '../build.ts';
import type { Sources } from '../sources.ts';
import { describeFile, hashFile, listFiles, type OutputFile } from './files.ts';

/** A file of `dist/client`, and where it came from. */
export interface SiteFile extends OutputFile {
  /** `public`: copied from that folder. `generated`: by a prerendered route or another integration. */
  origin: 'public' | 'bundler' | 'generated';
  /** It lies in the bundler's folder, where names change with bytes. */
  isHashed: boolean;
  /** It is bundled code or a font, and so the same for every reader. */
  isTheme: boolean;
  /** For what the bundler took in: the site's files with the same bytes. It merges those. */
  sources: string[];
  /** The same, from the docs folder, as rules name them. */
  places: string[];
  /** For a picture that Astro made while it prerendered. */
  optimisedFrom?: SiteFile;
  /** For a prerendered file: its route's source, and whether that is the site's own. */
  route?: { file: string; isOwn: boolean } | undefined;
  /** For a prerendered page: its address as a name. */
  pageName?: string | undefined;
  rules: FileRules;
  /** Those who may read all that it holds. */
  ceiling: Audience[];
}

export async function surveyOutput(build: Build, sources: Sources): Promise<SiteFile[]> {
  const { config, site, bundle } = build;
  const client = fileURLToPath(config.build.client);
  const routes = new Map<string, SiteFile['route']>();
  for (const { pattern, entrypoint, origin, isPrerendered, type } of build.routes)
    for (const url of (isPrerendered && type !== 'redirect' && build.prerendered.get(pattern)) || []) {
      const path = relative(client, fileURLToPath(url)).replaceAll('\\', '/');
      routes.set(path, { file: sources.nameOf(entrypoint), isOwn: origin === 'project' });
    }
  // The bundler renames what it takes in, so its output is traced back by its bytes.
  const byHash = new Map<string, string[]>();
  for (const path of [...bundle.assets].filter(existsSync)) {
    const hash = await hashFile(path);
    byHash.set(hash, [...(byHash.get(hash) ?? []), sources.nameOf(path)]);
  }

  const files: SiteFile[] = [];
  for (const path of await listFiles(client)) {
    const isCopied = statSync(join(fileURLToPath(config.publicDir), path), {
      throwIfNoEntry: false,
    })?.isFile();
    // A sitemap made at build time names private routes, and would hide the one that we make for each reader.
    const isReplaced =
      /^sitemap-(index|\d+)\.xml$/.test(path) ||
      (build.replacesMarkdown && path.endsWith('.md') && !routes.has(path));
    if (isCopied ? Object.hasOwn(HOST_FILES, path) : isReplaced) {
      if (isCopied) build.logger.warn(HOST_FILES[path] ?? '');
      await rm(join(client, path));
      continue;
    }
    const [file, route] = [await describeFile(client, path), routes.get(path)];
    const isHashed = path.startsWith(`${config.build.assets}/`) && !isCopied && !route;
    const taken = (isHashed && byHash.get(file.hash)) || [];
    const isBundled = isHashed && (taken[0] || bundle.code.has(path) || /^(image|font)\//.test(file.type));
    const inDocs = (source: string): boolean => source.startsWith(site.docsFolder);
    // Code that a page imports by its address is a download, and so is anything in the docs folder.
    const isCode = /\.(css|m?js)$/.test(path) ? !taken[0] : /\.(wasm|woff2?|ttf|otf|eot)$/.test(path);
    files.push({
      ...{ ...file, route, isHashed, sources: taken, ceiling: ['public'] },
      origin: isCopied && !route ? 'public' : isBundled ? 'bundler' : 'generated',
      isTheme: isHashed && isCode && !taken.some(inDocs),
      places: taken.map((each) => toName(inDocs(each) ? each.slice(site.docsFolder.length) : each)),
      pageName: route && /\.html$/.test(path) ? toName(path.replace(/((^|\/)index)?\.html$/, '')) : undefined,
      rules: { all: [], own: [], exact: [], limit: [] },
    });
  }
  // Astro names an optimised picture after its source, and adds a hash.
  const pictures = files.filter(({ isHashed, type }) => isHashed && type.startsWith('image/'));
  const byStem = new Map(pictures.map((file) => [file.path.replace(/\.\w+$/, '_'), file]));
  for (const file of pictures.filter((each) => each.sources.length === 0)) {
    const source = byStem.get(file.path.replace(/[^_]+$/, ''));
    if (source) Object.assign(file, { optimisedFrom: source, places: source.places });
  }
  return files;
}
