import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { mode } from 'virtual:astro-node:config';
import { isWithin, narrow, requirementsOf, type Audience } from '../access/audience.ts';
import { toName } from '../access/rules.ts';
import { NOTICE_ROUTE } from '../config/site.ts';
import { blocksIn } from '../lib/blocks.ts';
import { catalog } from '../lib/catalog.ts';
import type { ShownNotice } from '../lib/notices.ts';
import { routeAudience } from '../lib/resource.ts';
import { pagePath, site } from '../lib/site.ts';
import { Visit } from '../lib/visit.ts';
import { createAstroApp } from '../server/app.ts';
import { readHtml } from './references.ts';
import { audienceId, type Place, type Snapshot, type SnapshotRequest } from './snapshot.ts';

/** A page that waits on a service which is not there at build time must not hang the build. */
const RENDER_TIMEOUT_MS = 30_000;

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
    const { references, isSearchable, hasRawRestricted } = readHtml(
      html,
      url,
      site.base + site.islandRoute.replace('[name]', ''),
    );
    if (hasRawRestricted) {
      snapshot.problems.push(
        `${subject.file}: <Restricted> hides nothing here. Use an .mdx file, import it from 'starlight-gatehouse/components', and keep the capital R.`,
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
    for (const block of blocksIn(html).map((each) => narrow(subject.audience, each)))
      audiences.set(audienceId(block), block);
  }
}

async function render(
  { kind, name, file, audience }: Subject,
  url: URL,
  notice?: ShownNotice,
): Promise<string | undefined> {
  const request = new Request(url);
  const locals = {};
  // Only the roles that all of the audience hold: whatever this reader sees, all of them may.
  const roles = requirementsOf(audience)
    .filter((requirement) => requirement.length === 1)
    .flat();
  const user = audience === 'public' ? null : { id: '', name: '', email: '', image: null, roles };
  Object.assign(new Visit(request).attachTo(locals), { atBuild: true, snapshot: audience, user, notice });

  const attempt = async (): Promise<string | { failure: string; isBroken: boolean }> => {
    const response = await app.render(request, {
      locals,
      clientAddress: '127.0.0.1',
      prerenderedErrorPageFetch: async () => new Response(),
    });
    const isExpected = response.status === 200 || String(response.status) === name.slice(-3);
    return isExpected
      ? response.text()
      : { failure: `status ${response.status}`, isBroken: response.status >= 500 };
  };
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>(
    (_, reject) => (timer = setTimeout(reject, RENDER_TIMEOUT_MS, new Error('it timed out'))),
  );
  const result = await Promise.race([attempt(), timeout]).catch((error: Error) => ({
    failure: error.message,
    isBroken: true,
  }));
  clearTimeout(timer);
  if (typeof result === 'string') return result;

  const what = `${file} did not render at ${url.pathname} (${result.failure})`;
  // Unseen, the images of a page for certain roles would fall to every signed-in reader.
  if (kind !== 'route' && (result.isBroken || typeof audience !== 'string')) {
    snapshot.problems.push(
      `${what}. Mend any error shown above. The build renders each page with no cookies, as the least of its readers.`,
    );
  } else {
    snapshot.warnings.push(
      `${what}, so it is not in search, and its files need sign-in unless a rule covers them.`,
    );
  }
  return undefined;
}
