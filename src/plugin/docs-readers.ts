import { existsSync, readFileSync } from 'node:fs';
import type { AstroConfig } from 'astro';
import { sourcePath } from '../config/source.ts';
import type { ReadingModule } from '../entries/reads.ts';
import type { VitePlugin } from '../internals/astro/modules.ts';
import type { BundleNotes } from '../protect/graph.ts';

const STAND_IN = '\0gatehouse-content:';
const WAYS: Record<string, 'entries' | 'readable' | 'disk'> = {
  'astro:content': 'entries',
  'starlight-gatehouse/content': 'readable',
  ...Object.fromEntries(['fs', 'fs/promises', 'node:fs', 'node:fs/promises'].map((id) => [id, 'disk'])),
};
/** These need every entry whole, or read none. */
const TRUSTED =
  /^\0|\/(astro|@astrojs\/starlight|packages\/starlight)\/(dist|utils|routes)\/|\/content\.config\.\w+$/;
const OURS = ['agents/titles.ts', 'content.ts', 'entries/for-reader.ts', 'site/catalog.ts'].map(sourcePath);

/** Notes each module's ways to the docs' text, and gives it an `astro:content` of its own that heeds the reader. */
export function watchDocsReaders(ways: BundleNotes['ways'], readLog: string): VitePlugin {
  const modules: string[] = [];
  return {
    name: 'starlight-gatehouse:docs-readers',
    applyToEnvironment: ({ name }) => name !== 'client',
    resolveId: {
      order: 'pre',
      filter: { id: new RegExp(`^(${Object.keys(WAYS).join('|')})$`) },
      handler(id, importer = '\0') {
        const [path = ''] = importer.split('?');
        const way = WAYS[id];
        if (!way || this.environment.mode !== 'build' || TRUSTED.test(path) || OURS.includes(path))
          return undefined;
        ways[way].add(path);
        if (way !== 'entries') return undefined;
        // By number, since other plugins would take a path in the id for a file of their kind.
        return STAND_IN + String(modules.includes(path) ? modules.indexOf(path) : modules.push(path) - 1);
      },
    },
    load: {
      filter: { id: new RegExp(`^${STAND_IN}`) },
      handler(id) {
        const module: ReadingModule = {
          path: modules[Number(id.slice(STAND_IN.length))] ?? '',
          ...(this.environment.name === 'prerender' && { log: readLog }),
        };
        return `export * from 'astro:content';
import { contentFor } from ${JSON.stringify(sourcePath('entries/for-reader.ts'))};
export const { getCollection, getEntry, getEntries, render } = contentFor(${JSON.stringify(module)});`;
      },
    },
  };
}

export function readsIn(
  readLog: string,
  ways: BundleNotes['ways'],
  { experimental }: AstroConfig,
): BundleNotes['reads'] {
  // A page that is kept from an earlier build does not read again.
  if (experimental.incrementalBuild) return [...ways.entries].map((path) => [path]);
  const lines = existsSync(readLog) ? readFileSync(readLog, 'utf8').trim().split('\n') : [];
  return lines.map((line) => JSON.parse(line) as [string, string[]]);
}
