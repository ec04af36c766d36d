import { writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import pLimit from 'p-limit';
import manifest from '../package.json' with { type: 'json' };
import { timeAgent } from './agents.ts';
import { sameFirstResults } from './ranking.ts';
import { raceApache } from './apache.ts';
import { makeCorpus, MIXED_ROLES, TEAMS, writeSite, type CorpusPage, type Kind } from './corpus.ts';
import { applyLoad, type Load } from './load.ts';
import { fetchOnce, freePort, median, serve, timeBuild, type Hit, type Server } from './measure.ts';
import { betterAuthReaders, oidcReaders, type Reader } from './readers.ts';
import { timeWaits, WAITS } from './browser.ts';
import { delayTo } from './delay.ts';

const FIRST_HITS = 100;
const CRAWLERS = 200;
const ROUND_TRIP_MS = 150;
/** What Node gives its heap in a container of 512 MB. */
const SMALL_HEAP = '--max-old-space-size=256';
/** Node's own, as `npm start` passes them. */
const START_OPTIONS = manifest.scripts.start.split(' ').filter((word) => word.startsWith('--'));
/** Up to this size there are more workloads, which would take long to warm on a larger site. */
const SMALL_SITE = 1000;

const { values } = parseArgs({
  options: {
    pages: { type: 'string', default: '500,5000' },
    'no-build': { type: 'boolean' },
    'browser-only': { type: 'boolean' },
  },
});
const sizes = values.pages.split(',').map(Number);
if (!sizes.every((size) => Number.isInteger(size) && size >= 2 * FIRST_HITS))
  throw new Error('--pages takes sizes of 200 or more, as in --pages 500,5000.');
console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`,
);
for (const size of sizes) await compare(size);

interface Running extends Server {
  readers: Reader[];
  env: Record<string, string>;
  /** From its start to its first page: the seconds, and the peak memory. */
  start: [seconds: number, megabytes: number];
}

async function compare(size: number): Promise<void> {
  const pages = makeCorpus(size);
  const isSmall = size <= SMALL_SITE;
  const folderOf = (kind: string): string => `.scratch/bench/${kind}-${size}`;
  const build = (kind: Kind): number =>
    values['no-build'] ? NaN : (writeSite(folderOf(kind), pages, kind), timeBuild(folderOf(kind)));
  const gatedBuild = build('gated');
  if (isSmall) {
    build('static');
    await compareWaits(folderOf, pages);
  }
  if (values['browser-only']) return;
  const plainBuild = build('plain');
  for (const kind of isSmall ? (['middleware', 'sample'] as const) : []) build(kind);

  const start = async (
    kind: string,
    roleSets = [TEAMS],
    readersOf = oidcReaders,
    options = kind === 'plain' ? [] : START_OPTIONS,
  ): Promise<Running> => {
    const port = await freePort();
    const provider = await readersOf(port, roleSets);
    const began = performance.now();
    const server = await serve([...options, `${folderOf(kind)}/dist/server/entry.mjs`], port, provider.env);
    await fetchOnce(server, { path: pages[0]?.path ?? '', cookie: '' });
    return {
      ...server,
      env: provider.env,
      start: [(performance.now() - began) / 1000, server.peakMemory()],
      readers:
        kind === 'plain' ? [{ cookie: '', roles: TEAMS }] : await provider.signIn(pages[1]?.path ?? ''),
      stop: () => Promise.all([server.stop(), provider.close()]),
    };
  };
  const row = (name: string, { rate, p99, bytes }: Load, memory = NaN): void =>
    printRow(name, rate, p99, bytes, memory);
  const spread = async (name: string, server: Running, warms = true): Promise<void> => {
    const hits = hitsFor(pages, server.readers);
    if (warms) for (const hit of hits) await fetchOnce(server, hit);
    row(name, await applyLoad(server, hits), server.peakMemory());
  };

  const [plain, gated] = [await start('plain'), await start('gated')];
  const everyTeam = { path: pages[1]?.path ?? '', cookie: gated.readers[0]?.cookie ?? '' };
  const firstHits = await timeFirstHits([plain, gated], pages.slice(2), everyTeam.cookie);
  console.log(
    `\n| ${size} pages | Pages a second | p99, ms | Bytes | Peak memory, MB |\n|---|--:|--:|--:|--:|`,
  );
  await spread('Plain Starlight SSR, no gate', plain, false);
  await plain.stop();
  await spread('Gatehouse, one set of roles', gated);
  const html = new Map<string, Buffer>();
  for (const { path } of isSmall ? pages : [])
    html.set(path, gunzipSync((await fetchOnce(gated, { ...everyTeam, path })).body));
  writeFileSync(`${folderOf('gated')}/page.gz`, (await fetchOnce(gated, everyTeam)).body);
  const rounds = isSmall ? await raceApache(html, () => applyLoad(gated, hitsFor(pages, gated.readers))) : [];
  for (const [n, [ours, apache]] of rounds.entries()) {
    row(`Round ${n + 1}: Gatehouse`, ours);
    row(`Round ${n + 1}: Apache with mod_auth_openidc`, apache);
  }
  const agent = await timeAgent(gated, gated.env, pages);
  await gated.stop();
  const rankings: [string, number][] = [];

  if (isSmall) {
    const ranked = await start('gated', [[], TEAMS.slice(0, 2), TEAMS]);
    for (const reader of ranked.readers)
      rankings.push([
        `Same first result as one index, of 100, with ${reader.roles.length} roles`,
        await sameFirstResults(ranked, reader, pages, html),
      ]);
    await ranked.stop();

    for (const [name, ...how] of [
      ['Gatehouse, 60 sets of roles', 'gated', MIXED_ROLES],
      ["The sample's own config, 60 sets of roles", 'sample', MIXED_ROLES],
      ['Gatehouse, with Better Auth', 'gated', [TEAMS], betterAuthReaders],
      ["Gatehouse, without Node's option", 'gated', [TEAMS], oidcReaders, []],
      ["Gatehouse, with the site's own middleware", 'middleware'],
    ] as [string, ...Parameters<typeof start>][]) {
      const server = await start(...how);
      await spread(name, server);
      await server.stop();
    }
  }
  const cold = await start('gated', [TEAMS], oidcReaders, [...START_OPTIONS, SMALL_HEAP]);
  const crawled = performance.now();
  const hits = hitsFor(pages, cold.readers);
  await pLimit(CRAWLERS).map(hits, (hit) => fetchOnce(cold, hit));
  const rate = hits.length / ((performance.now() - crawled) / 1000);
  printRow(`A cold server, ${CRAWLERS} requests at once, ${SMALL_HEAP}`, rate, NaN, NaN, cold.peakMemory());
  await timeAgent(cold, cold.env, pages);
  printRow('The same, once an agent has searched', NaN, NaN, NaN, cold.peakMemory());
  await cold.stop();
  const bare = await serve(['bench/bare-server.ts', `${folderOf('gated')}/page.gz`], await freePort());
  row('Bare Node, one page from memory', await applyLoad(bare, [everyTeam]), bare.peakMemory());
  await bare.stop();

  console.log(`\n| ${size} pages | Plain Starlight SSR | Gatehouse |\n|---|--:|--:|`);
  printRow('First hit, ms', ...firstHits);
  printRow('From start to first page, s', plain.start[0], gated.start[0]);
  printRow('Peak memory by then, MB', plain.start[1], gated.start[1]);
  printRow('Build, s', plainBuild, gatedBuild);
  for (const [name, count] of rankings) printRow(name, NaN, count);
  printRow('MCP `search`, p99, ms', NaN, agent.search);
  printRow('MCP `fetch`, p99, ms', NaN, agent.fetch);
}

async function compareWaits(folderOf: (kind: Kind) => string, pages: CorpusPage[]): Promise<void> {
  const [gatedPort, staticPort] = [await freePort(), await freePort()];
  const provider = await oidcReaders(gatedPort, [TEAMS]);
  const servers = [
    await serve(['bench/static-server.ts', `${folderOf('static')}/dist`], await freePort()),
    await serve(
      [...START_OPTIONS, `${folderOf('gated')}/dist/server/entry.mjs`],
      await freePort(),
      provider.env,
    ),
  ];
  const ports = [staticPort, gatedPort];
  const stops = await Promise.all(servers.map(({ port }, n) => delayTo(port, ports[n] ?? 0, ROUND_TRIP_MS)));
  const cookies = ['', (await provider.signIn(pages[1]?.path ?? ''))[0]?.cookie];
  const times = await timeWaits(
    ports.map((port, n) => ({ url: `http://127.0.0.1:${port}`, cookie: cookies[n] ?? '' })),
    pages,
  );
  console.log(
    `\n| ${pages.length} pages, ${ROUND_TRIP_MS} ms away, in ms | Static Starlight | Gatehouse |\n|---|--:|--:|`,
  );
  for (const [n, name] of WAITS.entries()) printRow(name, ...times.map((each) => each[n] ?? NaN));
  for (const stop of stops) stop();
  await Promise.all([...servers.map((server) => server.stop()), provider.close()]);
}

/** Every page for every reader who may open it, with the readers taking turns. */
function hitsFor(pages: CorpusPage[], readers: Reader[]): Hit[] {
  return pages.flatMap((_, n) =>
    readers.flatMap(({ cookie, roles }, turn) => {
      const { path = '', role } = pages[(n + 37 * turn) % pages.length] ?? {};
      return !role || roles.includes(role) ? [{ path, cookie }] : [];
    }),
  );
}

/** The servers take turns, so that the machine's ups and downs fall on both. */
async function timeFirstHits(servers: Server[], pages: CorpusPage[], cookie: string): Promise<number[]> {
  const times = servers.map((): number[] => []);
  for (const { path } of pages.slice(0, 2 * FIRST_HITS)) {
    for (const [n, server] of servers.entries())
      times[n]?.push((await fetchOnce(server, { path, cookie })).ms);
  }
  // The first half only warms up the JavaScript engine.
  return times.map((each) => median(each.slice(FIRST_HITS)));
}

function printRow(name: string, ...figures: number[]): void {
  const show = (value: number): string =>
    Number.isNaN(value) ? '' : value.toLocaleString('en', { maximumFractionDigits: value < 100 ? 1 : 0 });
  console.log(`| ${name} | ${figures.map(show).join(' | ')} |`);
}
