import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { lookup } from 'mrmime';
import type { Audience } from '../../access/audience.ts';
import type { ManifestFile } from '../../config/manifest.ts';

/** Common attachments that mrmime does not know. */
const MORE_TYPES: Record<string, string> = {
  ico: 'image/x-icon',
  docx: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  pptx: 'application/vnd.openxmlformats-officedocument.presentationml.presentation',
};

/** A file in `dist/client`, by its path there with forward slashes. */
export type OutputFile = Pick<ManifestFile, 'type' | 'size' | 'hash' | 'modified'> & { path: string };

export async function listFiles(folder: string): Promise<string[]> {
  if (!existsSync(folder)) return [];
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => !entry.isDirectory())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll('\\', '/'))
    .sort();
}

export async function hashFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
  return hash.digest('hex').slice(0, 32);
}

export async function describeFile(folder: string, path: string): Promise<OutputFile> {
  const extension = path.slice(path.lastIndexOf('.') + 1).toLowerCase();
  const type = MORE_TYPES[extension] ?? lookup(extension) ?? 'application/octet-stream';
  const [{ size, mtimeMs }, hash] = await Promise.all([
    stat(join(folder, path)),
    hashFile(join(folder, path)),
  ]);
  return {
    path,
    size,
    hash,
    modified: Math.floor(mtimeMs / 1000),
    type: type.startsWith('text/') ? `${type}; charset=utf-8` : type,
  };
}

/** Leaves only public files in `dist/client`, so that even a static host pointed at it leaks nothing. */
export async function moveProtected(
  client: string,
  vault: string,
  files: readonly { path: string; audiences: Audience[] }[],
): Promise<void> {
  for (const { path, audiences } of files) {
    if (audiences.includes('public')) continue;
    if (audiences.length === 0) {
      await rm(join(client, path));
    } else {
      await mkdir(dirname(join(vault, path)), { recursive: true });
      await rename(join(client, path), join(vault, path));
    }
    // The names of emptied folders are private too.
    for (
      let folder = dirname(path);
      folder !== '.' && (await readdir(join(client, folder))).length === 0;
      folder = dirname(folder)
    ) {
      await rmdir(join(client, folder));
    }
  }
}
