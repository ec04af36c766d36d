import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** The oldest release and the newest line that the tests build on. The peer ranges are open upwards. */
const TESTED = {
  astro: ['7.0.2', '7.5'],
  '@astrojs/starlight': ['0.41.0', '0.43'],
  '@astrojs/node': ['11.0.0', '11.1'],
} as const;

export function installedVersion(name: string, root: string): string | undefined {
  const folders = createRequire(join(root, 'package.json')).resolve.paths(name) ?? [];
  const path = folders.map((folder) => join(folder, name, 'package.json')).find(existsSync);
  return path && (JSON.parse(readFileSync(path, 'utf8')) as { version: string }).version;
}

export function isOlder(version: string, other: string): boolean {
  return version.localeCompare(other, 'en', { numeric: true }) < 0;
}

export function untestedVersions(root: string): string[] {
  return Object.entries(TESTED).flatMap(([name, [oldest, newest]]) => {
    const version = installedVersion(name, root);
    if (!version || !(isOlder(version, oldest) || isOlder(newest, version.split('.', 2).join('.'))))
      return [];
    return `Gatehouse has not been tested with ${name} ${version}, only with ${oldest} to ${newest}.x. The build stops if something that privacy rests on has changed. Look for a newer starlight-gatehouse.`;
  });
}
