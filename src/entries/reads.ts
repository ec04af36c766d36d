// Which of the site's modules were handed which docs entries. The build alone takes these notes.
import { appendFileSync } from 'node:fs';
import { buildOf, currentVisit, perVisit } from '../request/visit.ts';

/** A module that imports `astro:content`. While the build prerenders, its reads go to the file `log`. */
export interface ReadingModule {
  path: string;
  log?: string;
}

/** The files of the entries that each module was handed during a visit. */
export const readsOf = perVisit('reads', (): Record<string, string[]> => ({}));

/** The modules that were handed any, during a visit of the build's or while they loaded. */
export const readingModules = new Set<string>();

const logged = new Set<string>();

export function noteRead({ path, log }: ReadingModule, files: readonly string[]): void {
  const visit = currentVisit.getStore();
  if (files.length === 0) return;
  readingModules.add(path);
  if (visit && buildOf(visit).isAtBuild) readsOf(visit)[path] = [...(readsOf(visit)[path] ?? []), ...files];
  // Through a file, since Astro may prerender in other threads.
  const line = log && JSON.stringify([path, files]);
  if (!line || logged.has(line)) return;
  logged.add(line);
  appendFileSync(log, `${line}\n`);
}
