import { existsSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { IntegrationResolvedRoute } from 'astro';
import { toName } from '../../access/rules.ts';
import { describeFile, hashFile, listFiles, type OutputFile } from './output.ts';
import type { Sources } from '../sources.ts';
import type { Build } from '../build.ts';

/** A file of `dist/client`, and where it came from. */
export interface SurveyedFile extends OutputFile {
  /** `public`: copied from that folder. `foreign`: written by another integration. */
  origin: 'public' | 'bundler' | 'prerendered' | 'foreign';
  /** It lies in the bundler's folder, where names change with bytes. */
  isHashed: boolean;
  /** For what the bundler took in: the site's files with the same bytes. It merges those. */
  sources: string[];
  /** The same, from the docs folder, as rules name them. */
  places: string[];
  /** For a prerendered file: its route, and its address as a name. */
  route?: IntegrationResolvedRoute;
  routeName?: string;
}

export async function surveyOutput(build: Build, sources: Sources): Promise<SurveyedFile[]> {
  const { config, site, bundle } = build;
  const client = fileURLToPath(config.build.client);
  const routes = prerenderedRoutes(build, client);
  const byHash = await sourcesByHash(bundle.assets, sources);
  const files: SurveyedFile[] = [];
  for (const path of await listFiles(client)) {
    const isCopied =
      statSync(join(fileURLToPath(config.publicDir), path), { throwIfNoEntry: false })?.isFile() ?? false;
    // A sitemap made at build time names private routes, and would hide the one that we make for each reader.
    if (/^sitemap-(index|\d+)\.xml$/.test(path) && !isCopied) {
      await rm(join(client, path));
      continue;
    }
    const file = await describeFile(client, path);
    const route = routes.get(path);
    const isHashed = path.startsWith(`${config.build.assets}/`) && !isCopied && !route;
    const taken = isHashed ? (byHash.get(file.hash) ?? []) : [];
    const isBundled =
      isHashed && (taken.length > 0 || bundle.code.has(path) || /^(image|font)\//.test(file.type));
    files.push({
      ...file,
      origin: route ? 'prerendered' : isCopied ? 'public' : isBundled ? 'bundler' : 'foreign',
      isHashed,
      sources: taken,
      places: taken.map((each) =>
        toName(each.startsWith(site.docsFolder) ? each.slice(site.docsFolder.length) : each),
      ),
      ...(route && { route, routeName: toName(path.replace(/(^|\/)index\.html$|\.html$/, '')) }),
    });
  }
  return files;
}

function prerenderedRoutes(
  { routes, prerendered }: Build,
  client: string,
): Map<string, IntegrationResolvedRoute> {
  return new Map(
    routes
      .filter(({ isPrerendered, type }) => isPrerendered && type !== 'redirect')
      .flatMap((route) =>
        (prerendered.get(route.pattern) ?? []).map(
          (url) => [relative(client, fileURLToPath(url)).replaceAll('\\', '/'), route] as const,
        ),
      ),
  );
}

/** The bundler renames what it takes in, so its output is traced back by its bytes. */
async function sourcesByHash(assets: ReadonlySet<string>, sources: Sources): Promise<Map<string, string[]>> {
  const found = new Map<string, string[]>();
  for (const path of [...assets].filter(existsSync)) {
    const hash = await hashFile(path);
    found.set(hash, [...(found.get(hash) ?? []), sources.nameOf(path)]);
  }
  return found;
}
