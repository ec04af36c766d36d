import { cpSync, existsSync, lstatSync, readdirSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { nodeFileTrace } from '@vercel/nft';
import { UsageError, type Outcome } from './outcome.ts';
import { mustReadAudit } from './read-audit.ts';

/** Copies the build, and the files of the packages that its server loads, into a folder that runs by itself. */
export async function pack({ dist: given, into }: { dist: string; into?: string }): Promise<Outcome> {
  mustReadAudit(given);
  const dist = relative('.', given);
  if (!into || (existsSync(into) && readdirSync(into).length > 0))
    throw new UsageError('--into needs a new or empty folder, such as --into /app.');
  const base = process.cwd();
  const { fileList, reasons, warnings } = await nodeFileTrace([join(dist, 'server/entry.mjs')], {
    base,
    processCwd: base,
  });
  // A file of the site's own that some code may open is source, or a secret. Only one that is imported goes along.
  const files = [...fileList].filter(
    (path) => path.split(/[\\/]/).includes('node_modules') || !reasons.get(path)?.type.includes('asset'),
  );
  const outside = [dist, ...files].find((path) => path.startsWith('..') || isAbsolute(path));
  const missing = [...warnings].flatMap(
    ({ message }) => /Failed to resolve dependency "(astro|@astrojs\/.*?)"/.exec(message)?.[1] ?? [],
  );
  if (outside ?? missing[0])
    throw new UsageError(
      `The server needs ${outside ?? missing[0]}, which is not in this folder. Run this where node_modules is, with --dist for the build.`,
    );
  cpSync(dist, join(into, dist), { recursive: true });
  for (const path of files.filter((each) => !each.startsWith(dist)))
    cpSync(path, join(into, path), { verbatimSymlinks: true, recursive: true });
  const bytes = readdirSync(into, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .reduce((sum, { parentPath, name }) => sum + lstatSync(join(parentPath, name)).size, 0);
  return {
    ok: true,
    text: `Packed the server into ${into}: ${Math.ceil(bytes / 1e6)} MB.`,
    json: { into, bytes },
  };
}
