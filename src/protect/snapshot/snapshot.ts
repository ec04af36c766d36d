import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Audience } from '../../access/audience.ts';
import type { Locales } from '../../access/locales.ts';
import type { PageSource } from '../../access/pages.ts';
import type { Manifest } from '../../config/manifest.ts';
import type { Complaint } from '../complaints.ts';
import type { HtmlFacts } from '../files/references.ts';
import type { PageText } from './page-text.ts';

/** Bundled beside the server, run by the build and deleted. No running server has a way to ask for a snapshot. */
export const SNAPSHOT_WORKER = 'gatehouse-snapshot.mjs';

export interface SnapshotRequest {
  /** The site's own pages that take no parameters. */
  ownPages: { name: string; file: string }[];
  /** The files that a text can name: all but what the bundler renamed. */
  fileNames: string[];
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
  /** The files of the docs entries that the site's own code was handed for it. */
  read: string[];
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
  /** The whole sidebar, in each language. */
  sidebars: SidebarEntry[][];
  /** The same once other plugins have had their say. */
  finalSidebars: SidebarEntry[][];
  /** The names of the site's actions, if a rule is about any. Unknown if their file does not run during the build. */
  actions: string[] | undefined;
  complaints: Complaint[];
}

/** Names an audience's search index without spelling out its roles. */
export function audienceId(audience: Audience): string {
  return createHash('sha256').update(JSON.stringify(audience)).digest('hex').slice(0, 12);
}

/** An address at which one of the site's own routes is tried. */
export interface Probe {
  pattern: string;
  name: string;
}

export interface ProbeRequest {
  probes: Probe[];
  everyRole: Audience;
  blocks: Manifest['blocks'];
}

export interface Probed {
  /** What the least of a route's readers got, and the entries that it was handed. */
  answers: (Probe & Pick<Place, 'audience' | 'read'> & { text: string; type: string })[];
  /** The modules that were handed any docs entry. */
  modules: string[];
}

export function blocksByFile({ places }: Snapshot): Manifest['blocks'] {
  return [...Map.groupBy(places, ({ file }) => file)].flatMap(([file, renders]) => {
    const open = new Set(renders.flatMap(({ kind, hooks }) => (kind === 'block' ? [] : hooks)));
    const blocks = renders
      .filter(({ kind }) => kind === 'block')
      .map(({ audience, hooks }) => ({
        audience,
        ids: hooks.filter((hook) => hook.startsWith('#') && !open.has(hook)).map((hook) => hook.slice(1)),
      }));
    return blocks.length > 0 ? [[file, blocks]] : [];
  });
}

export const takeSnapshot = inWorker<SnapshotRequest, Snapshot>;
export const takeProbes = inWorker<ProbeRequest, Probed>;

/** Renders the built site in a thread of its own, so that nothing the site's code starts or keeps outlives it. */
async function inWorker<Asked, Result>(serverFolder: URL, workerData: Asked): Promise<Result> {
  const worker = new Worker(new URL(SNAPSHOT_WORKER, serverFolder), { workerData });
  try {
    const exited = once(worker, 'exit').then(() =>
      Promise.reject(new Error('The site exited while its pages were rendered.')),
    );
    return ((await Promise.race([once(worker, 'message'), exited])) as [Result])[0];
  } finally {
    await worker.terminate();
  }
}
