import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Audience } from '../../access/audience.ts';
import type { Locales } from '../../access/locales.ts';
import type { PageSource } from '../../access/pages.ts';
import type { Section } from '../../agents/sections.ts';
import type { Manifest } from '../../config/manifest.ts';
import type { Complaint } from '../complaints.ts';
import type { HtmlFacts } from '../output/references.ts';
import type { PageText } from './page-text.ts';

/** Bundled beside the server, run by the build and deleted. No running server has a way to ask for a snapshot. */
export const SNAPSHOT_WORKER = 'gatehouse-snapshot.mjs';

export interface SnapshotRequest {
  /** The site's own pages that take no parameters. */
  ownPages: { name: string; file: string }[];
  /** The files that a text can name: all but what the bundler renamed. */
  fileNames: string[];
  /** The patterns of the routes that can reach the docs. */
  probed: string[];
  hasFetchHandler: boolean;
  root: string;
  /** Where to leave each audience's HTML for Pagefind, or `undefined` with search off. */
  searchFolder: string | undefined;
}

/**
 * A page, or a page with a block shown, as a reader sees it who has no more than its audience asks for.
 * A block's `references`, `anchors`, `mentions` and `islands` are only those that the page does not have without it.
 */
export interface Place extends HtmlFacts {
  kind: 'page' | 'block' | 'route' | 'notice';
  name: string;
  file: string;
  audience: Audience;
  /** The files whose path is anywhere in its HTML. */
  mentions: string[];
  islands: string[];
  /** The previous and next links that its frontmatter sets. */
  neighbours: string[];
  text: PageText;
  sections: Section[] | undefined;
  /** For a route. Whether search may have it is known only later. */
  html: string | undefined;
  /** The files of the docs entries that each of the site's modules was handed for it. */
  read: Record<string, string[]>;
}

export type SidebarEntry =
  | { type: 'link'; href: string; attrs: Record<string, unknown> }
  | { type: 'group'; label: string; entries: SidebarEntry[] };

export interface Snapshot {
  /** The origin that the pages were rendered on. */
  origin: string;
  locales: Locales;
  sources: PageSource[];
  places: Place[];
  blocks: Manifest['blocks'];
  answers: (Pick<Place, 'name' | 'audience' | 'read'> & { pattern: string; text: string; type: string })[];
  /** The modules that were handed any docs entry. */
  readingModules: string[];
  /** The whole sidebar, in each language. */
  sidebars: SidebarEntry[][];
  /** The same once other plugins have had their say. */
  finalSidebars: SidebarEntry[][];
  /** The names of the site's actions, if a rule is about any. Unknown if their file does not run during the build. */
  actions: string[] | undefined;
  complaints: Complaint[];
  cost: { bytes: number; slowPath?: string | undefined };
}

export function labelOf({ kind, file }: Place): string {
  return kind === 'block' ? `a block in ${file}` : file;
}

export function linksIn(entries: SidebarEntry[]): Extract<SidebarEntry, { type: 'link' }>[] {
  return entries.flatMap((entry) => (entry.type === 'link' ? entry : linksIn(entry.entries)));
}

/** Names an audience's search index without spelling out its roles. */
export function audienceId(audience: Audience): string {
  return createHash('sha256').update(JSON.stringify(audience)).digest('hex').slice(0, 12);
}

export function offerToSearch(
  input: string,
  { name, audience }: Pick<Place, 'name' | 'audience'>,
  html: string,
): void {
  const folder = join(input, audienceId(audience), name === 'index' ? '' : name);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'index.html'), html);
}

export function blocksByFile(places: readonly Place[]): Manifest['blocks'] {
  const blocks = Map.groupBy(places, ({ kind, file }) => kind === 'block' && file);
  const open = new Map(places.flatMap(({ kind, name, hooks }) => (kind === 'block' ? [] : [[name, hooks]])));
  const idsOf = ({ name, hooks }: Place): string[] =>
    hooks.flatMap((hook) => (hook.startsWith('#') && !open.get(name)?.includes(hook) ? hook.slice(1) : []));
  return [...blocks].flatMap(([file, all]) =>
    file ? [[file, all.map((block) => ({ audience: block.audience, ids: idsOf(block) }))]] : [],
  );
}

/** Renders the built site in a thread of its own, so that nothing the site's code starts outlives it. */
export async function takeSnapshot(serverFolder: URL, request: SnapshotRequest): Promise<Snapshot> {
  const script = new URL(SNAPSHOT_WORKER, serverFolder);
  const worker = new Worker(script, { workerData: request });
  try {
    const exited = once(worker, 'exit').then(() =>
      Promise.reject(new Error('The site exited while its pages were rendered.')),
    );
    return ((await Promise.race([once(worker, 'message'), exited])) as [Snapshot])[0];
  } finally {
    await worker.terminate();
    rmSync(script);
  }
}
