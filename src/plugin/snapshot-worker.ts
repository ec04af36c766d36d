import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { mode } from 'virtual:astro-node:config';
import { isWithin, narrow, type Audience } from '../access/audience.ts';
import { toName } from '../access/rules.ts';
import { NOTICE_ROUTE } from '../config/site.ts';
import { blocksIn, hasBlockInHeading } from '../lib/blocks.ts';
import { catalog } from '../lib/catalog.ts';
import type { ShownNotice } from '../lib/notices.ts';
import { routeAudience } from '../lib/resource.ts';
import { pagePath, site } from '../lib/site.ts';
import { createAstroApp } from '../server/app.ts';
import { islandRequests } from './islands.ts';
import { renderAs } from './snapshot-render.ts';
import { readHtml } from './references.ts';
import { audienceId, type Place, type Snapshot, type SnapshotRequest } from './snapshot.ts';

/** An island may hold itself, so there has to be an end. */
const ISLAND_DEPTH = 3;
const UNSEEN_FILES = 'its files need sign-in unless a rule covers them.';

type Subject = Omit<Place, 'references'>;

const app = createAstroApp(false);
const { ownPages, searchFolder } = workerData as SnapshotRequest;
const origin = new URL(app.manifest.site ?? 'http://localhost').origin;
const { pages, all } = await catalog();
const snapshot: Snapshot = {
  locales: site.locales,
  sources: [...new Set(all.map((page) => page.source))],
  places: [],
  problems: [],
  warnings: [],
};

if (mode !== 'standalone') {
  snapshot.problems.push(
    "The adapter's middleware mode leaves files to a server that Gatehouse cannot see. Set `node({ mode: 'standalone' })`.",
  );
}
for (const locale of site.locales.all) {
  const notice = { kind: 'signed-out', returnTo: pagePath('index'), locale } as const;
  await record(
    { kind: 'notice', name: toName(locale + NOTICE_ROUTE), file: 'The sign-in pages', audience: 'public' },
    notice,
  );
}
for (const { name, source, audience } of pages.values()) {
  const isShadowed = ownPages.some((own) => own.name === name);
  if (!isShadowed) await record({ kind: 'page', name, file: source.file, audience });
}
for (const own of ownPages) await record({ kind: 'route', ...own, audience: routeAudience(own.name) });
// A worker's output is lost if it is stopped first, and a problem may point to an error there.
for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done));
parentPort?.postMessage(snapshot);

/** Renders a page for its own audience, then once for each audience of its blocks. */
async function record(subject: Subject, notice?: ShownNotice): Promise<void> {
  const url = new URL(pagePath(subject.name), origin);
  const audiences = new Map([[audienceId(subject.audience), subject.audience]]);
  const seenBy: { audience: Audience; urls: Set<string> }[] = [];
  // A Map's iterator also visits the entries added on the way.
  for (const [id, audience] of audiences) {
    const html = await render({ ...subject, audience }, url, notice);
    if (html === undefined) return;
    const withIslands = html + (await renderIslands({ ...subject, audience }, html, url));
    const { references, isSearchable, hasRawRestricted } = readHtml(
      withIslands,
      url,
      site.base + site.islandRoute.replace('[name]', ''),
    );
    if (hasRawRestricted) {
      snapshot.problems.push(
        `${subject.file}: <Restricted> hides nothing here. Use an .mdx file, import it from 'starlight-gatehouse/components', and keep the capital R.`,
      );
    }
    if (hasBlockInHeading(html)) {
      snapshot.problems.push(
        `${subject.file}: <Restricted> inside a heading would show in its link and in the table of contents. Put the whole heading in the block.`,
      );
    }
    const wider = seenBy.filter((earlier) => isWithin(audience, earlier.audience));
    const own = references.filter((reference) => !wider.some(({ urls }) => urls.has(reference.url)));
    snapshot.places.push({
      ...subject,
      kind: seenBy.length > 0 ? 'block' : subject.kind,
      audience,
      references: own,
    });
    seenBy.push({ audience, urls: new Set(references.map((reference) => reference.url)) });

    if (searchFolder && isSearchable) {
      const folder = join(searchFolder, id, subject.name === 'index' ? '' : subject.name);
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, 'index.html'), html);
    }
    for (const block of blocksIn(withIslands).map((each) => narrow(subject.audience, each)))
      audiences.set(audienceId(block), block);
  }
}

async function render(
  { kind, name, file, audience }: Subject,
  url: URL,
  notice?: ShownNotice,
): Promise<string | undefined> {
  const { status, html, failure, mistake } = await renderAs(app, audience, new Request(url), notice);
  const what = `${file} did not render at ${url.pathname} (${failure})`;
  if (mistake) snapshot.problems.push(`${file}: ${mistake}`);
  else if (html !== undefined && (status === 200 || String(status) === name.split('/').at(-1))) return html;
  // Unseen, the images of a page for certain roles would fall to every signed-in reader.
  else if (kind !== 'route' && (status >= 500 || typeof audience !== 'string')) {
    snapshot.problems.push(
      `${what}. Mend any error shown above. The build renders each page with no cookies, as the least of its readers.`,
    );
  } else snapshot.warnings.push(`${what}, so it is not in search, and ${UNSEEN_FILES}`);
  return undefined;
}

/** The HTML of a page's server islands, and of theirs in turn. */
async function renderIslands(
  { file, audience }: Subject,
  html: string,
  url: URL,
  depth = ISLAND_DEPTH,
): Promise<string> {
  let all = '';
  for (const request of depth > 0 ? islandRequests(html, url) : []) {
    const island = await renderAs(app, audience, request);
    if (island.status !== 200 || !island.html)
      snapshot.warnings.push(
        `A server island of ${file} did not render (${island.failure}), so ${UNSEEN_FILES}`,
      );
    else
      all +=
        island.html +
        (await renderIslands({ kind: 'route', name: '', file, audience }, island.html, url, depth - 1));
  }
  return all;
}
