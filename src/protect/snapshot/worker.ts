import { parentPort, workerData } from 'node:worker_threads';
import { adapter } from '../../internals/astro/adapter.ts';
import { toName } from '../../access/rules.ts';
import { DOCS_ROUTE, NOTICE_ROUTE } from '../../config/site.ts';
import { catalog } from '../../site/catalog.ts';
import { routeAudience } from '../../request/resource.ts';
import { nameOfPath, pagePath, site } from '../../site/site.ts';
import { problem } from '../complaints.ts';
import { Recorder } from './recorder.ts';
import { inTime } from './render.ts';
import { actionNames } from '../../internals/astro/action-names.ts';
import { createAstroApp } from '../../internals/astro/app.ts';
import { readingModules } from '../../entries/reads.ts';
import { knowBlocks } from '../../site/built.ts';
import { probe } from './probes.ts';
import { blocksByFile, type Snapshot, type SnapshotRequest } from './snapshot.ts';

const request = workerData as SnapshotRequest;
const { pages, all } = await catalog();
const app = createAstroApp(false);
const recorder = new Recorder(app, request);

if (adapter.mode !== 'standalone') {
  recorder.complaints.push(
    problem(
      "The adapter's middleware mode leaves files to a server that Gatehouse cannot see. Set `node({ mode: 'standalone' })`.",
    ),
  );
}
for (const locale of site.locales.all) {
  const notice = { kind: 'signed-out', returnTo: pagePath('index'), locale } as const;
  await recorder.record(
    { kind: 'notice', name: toName(locale + NOTICE_ROUTE), file: 'The sign-in pages', audience: 'public' },
    notice,
  );
}
for (const { name, source, audience } of pages.values()) {
  const isShadowed = request.ownPages.some((own) => own.name === name);
  if (!isShadowed) await recorder.record({ kind: 'page', name, file: source.file, audience });
}
knowBlocks(blocksByFile(recorder.places));
const answers = await probe(app, request.probed, recorder.places);
for (const own of request.ownPages)
  await recorder.record({ kind: 'route', ...own, audience: routeAudience(own.name) });

// A route with parameters, such as an API reference, has the pages that a sidebar leads to.
const seen = new Set([...pages.keys(), ...request.ownPages.map(({ name }) => name)]);
for (const href of recorder.linked) {
  const name = href.startsWith('/') ? nameOfPath(href.replace(/[?#].*/, '')) : undefined;
  if (name === undefined || seen.has(name)) continue;
  seen.add(name);
  const route = app.match(new Request(new URL(pagePath(name), recorder.origin)));
  if (
    route?.type === 'page' &&
    route.params.length > 0 &&
    route.route !== DOCS_ROUTE &&
    !route.route.endsWith(NOTICE_ROUTE)
  )
    await recorder.record({ kind: 'route', name, file: route.component, audience: routeAudience(name) });
}

const hasActionRules = site.rules.some(({ glob }) => glob.includes('_actions/'));
const actions = hasActionRules ? await inTime(actionNames(app)).catch(() => undefined) : [];

// A worker's output is lost if it is stopped first, and a problem may point to an error there.
for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done));
const { origin, places, sidebars, finalSidebars, complaints, cost } = recorder;
const sources = [...new Set(all.map((page) => page.source))];
parentPort?.postMessage({
  ...{ origin, sources, places, sidebars, finalSidebars, actions, answers, complaints, cost },
  ...{ locales: site.locales, blocks: blocksByFile(places), readingModules: [...readingModules] },
} satisfies Snapshot);
