import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { requirementsOf, type Audience } from '../access/audience.ts';
import { toName } from '../access/rules.ts';
import {
  MANIFEST_FILE,
  PROTECTED_FOLDER,
  type Blocks,
  type DocsRoute,
  type Manifest,
  type ManifestFile,
} from '../config/manifest.ts';
import { whenInDoubt } from '../config/site.ts';
import { rules, site } from './site.ts';

export interface StoredFile extends ManifestFile {
  path: string;
}

interface Built extends Pick<
  Manifest,
  'ownPages' | 'search' | 'roles' | 'hasOtherMiddleware' | 'hasBlocks' | 'pageBytes'
> {
  files: Map<string, StoredFile>;
  islands: Map<string, Audience[]>;
  remoteImages: Map<string, Audience[]>;
  pagesWithBlocks: Set<string> | undefined;
  blocks: Map<string, Blocks> | undefined;
  docsRoutes: Map<string, DocsRoute>;
}

let current: Built = {
  files: new Map(),
  islands: new Map(),
  remoteImages: new Map(),
  pagesWithBlocks: undefined,
  blocks: undefined,
  docsRoutes: new Map(),
  hasOtherMiddleware: true,
  hasBlocks: true,
  pageBytes: 0,
  ownPages: [],
  search: [],
  roles: [...rules.map(({ audience }) => audience), whenInDoubt(site)].flatMap(requirementsOf).flat(),
};

/** What the build learned. Under `astro dev` and during the build itself, that is next to nothing. */
export function built(): Built {
  return current;
}

/** For the build, once it has rendered the docs pages. */
export function knowBlocks(blocks: Manifest['blocks']): void {
  current.blocks = new Map(blocks);
}

let folderOfServer = '';

/** One of the JSON files that the build left in `dist/server`. */
export function readBuilt<T>(name: string): T {
  return JSON.parse(readFileSync(join(folderOfServer, name), 'utf8')) as T;
}

export function loadManifest(serverFolder: string, clientFolder: string): void {
  folderOfServer = serverFolder;
  const manifest = readBuilt<Manifest>(MANIFEST_FILE);
  const files = manifest.files.map(([path, file]): [string, StoredFile] => {
    const folder = file.audiences.includes('public') ? clientFolder : join(serverFolder, PROTECTED_FOLDER);
    return [toName(path), { ...file, path: join(folder, path) }];
  });
  current = {
    ...manifest,
    files: new Map(files),
    islands: new Map(manifest.islands),
    remoteImages: new Map(manifest.remoteImages),
    pagesWithBlocks: new Set(manifest.pagesWithBlocks),
    blocks: new Map(manifest.blocks),
    docsRoutes: new Map(manifest.docsRoutes),
  };
}

/** By exact look-up: no part of a request ever becomes a path on disk. */
export function findFile(name: string | undefined): StoredFile | undefined {
  if (name === undefined) return undefined;
  return (
    current.files.get(name) ?? current.files.get(`${name}/index.html`) ?? current.files.get(`${name}.html`)
  );
}
