import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MANIFEST_FILE } from '../../config/manifest.ts';

/** Where the built site is now. Older releases of Astro remember where it was built, which in an image is elsewhere. */
export function builtFolders(said: {
  buildServerDir: URL;
  buildClientDir: URL;
}): [server: string, client: string] {
  const [server, client] = [fileURLToPath(said.buildServerDir), fileURLToPath(said.buildClientDir)];
  const here =
    [import.meta.dirname, dirname(import.meta.dirname)].find((folder) =>
      existsSync(join(folder, MANIFEST_FILE)),
    ) ?? server;
  return [here, join(here, relative(server, client))];
}
