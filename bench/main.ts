import { writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { SAMPLE_PASSWORD } from '../demo/accounts.ts';
import { startBetterAuth } from '../demo/better-auth.ts';
import { makeCorpus, TEAMS, writeSite, type CorpusPage } from './corpus.ts';
import { applyLoad, type Load } from './load.ts';
import { fetchOnce, freePort, median, serve, timeBuild, type Server } from './measure.ts';
import { timeSearch } from './search.ts';

const READERS = 200;
const ROLE_SETS = [TEAMS, [], TEAMS.slice(0, 1), TEAMS.slice(1, 6)];
const FIRST_HITS = 100;
/** Enough to render every page for every role set at 500 pages. A larger site outgrows the cache anyway. */
const MAX_WARM_UP_HITS = 2000;

interface Reader {
  cookie: string;
  roles: string[];
}

interface Figures {
  build: number;
  firstHit: number;
  onePage: Load;
  spread: Load;
  memory: number;
}

const { values } = parseArgs({ options: { pages: { type: 'string', default: '500,5000' } } });
const sizes = values.pages.split(',').map(Number);
if (!sizes.every((size) => Number.isInteger(size) && size >= 2 * FIRST_HITS))
  throw new Error('--pages takes sizes of 200 or more, as in --pages 500,5000.');
console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`,
);
for (const size of sizes) await compare(size);

async function compare(size: number): Promise<void> {
  const pages = makeCorpus(size);
  const [plainFolder, gatedFolder] = [`.scratch/bench/plain-${size}`, `.scratch/bench/gated-${size}`];
  console.log(`\nBuilding ${size} pages, twice…`);
  writeSite(plainFolder, pages, false);
  writeSite(gatedFolder, pages, true);
  const builds = [timeBuild(plainFolder), timeBuild(gatedFolder)] as const;

  console.log('Signing readers in, and measuring…');
  const { readers, authUrl, close } = await signInReaders();
  const everyTeam = { path: pages[1]?.path ?? '', cookie: readers[0]?.cookie ?? '' };
  const gatedPort = await freePort();
  const env = { SITE_URL: `http://127.0.0.1:${gatedPort}`, COOKIE_SECURE: 'false', AUTH_URL: authUrl };
  const gatedServer = await serve([`${gatedFolder}/dist/server/entry.mjs`], gatedPort, env);
  const plainServer = await serve([`${plainFolder}/dist/server/entry.mjs`], await freePort());
  const firstHits = await timeFirstHits([plainServer, gatedServer], pages, everyTeam.cookie);
  const plain = {
    build: builds[0],
    firstHit: firstHits[0] ?? NaN,
    ...(await measure(plainServer, pages, readers)),
  };
  await plainServer.stop();
  const gated = {
    build: builds[1],
    firstHit: firstHits[1] ?? NaN,
    ...(await measure(gatedServer, pages, readers)),
  };
  const search = await timeSearch(gatedServer, everyTeam);
  writeFileSync(`${gatedFolder}/page.br`, (await fetchOnce(gatedServer, everyTeam)).body);
  await Promise.all([gatedServer.stop(), close()]);

  const bareServer = await serve(['bench/bare-server.ts', `${gatedFolder}/page.br`], await freePort());
  const bare = { onePage: await applyLoad(bareServer, [everyTeam]), memory: bareServer.peakMemory() };
  await bareServer.stop();
  print(size, plain, gated, bare);
  console.log(
    `First search result for a reader with ${TEAMS.length + 2} audiences: ${Math.round(search)} ms`,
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

/** Both sites get the same requests. The first reader holds every role, and so sees the same sidebar on both. */
async function measure(
  server: Server,
  pages: CorpusPage[],
  readers: Reader[],
): Promise<Omit<Figures, 'build' | 'firstHit'>> {
  const onePage = await applyLoad(server, [{ path: pages[1]?.path ?? '', cookie: readers[0]?.cookie ?? '' }]);

  const spread = pages.flatMap(({ path, role }, n) =>
    ROLE_SETS.flatMap((_, set) => {
      const reader = readers[(n * ROLE_SETS.length + set) % READERS];
      return reader && (!role || reader.roles.includes(role)) ? [{ path, cookie: reader.cookie }] : [];
    }),
  );
  for (const hit of spread.slice(-MAX_WARM_UP_HITS)) await fetchOnce(server, hit);
  return {
    onePage,
    spread: await applyLoad(server, spread),
    memory: server.peakMemory(),
  };
}

async function signInReaders(): Promise<{ readers: Reader[]; authUrl: string; close(): Promise<void> }> {
  const accounts = Array.from({ length: READERS }, (_, n) => ({
    name: `Sample ${n}`,
    email: `sample${n}@example.com`,
    roles: ROLE_SETS[n % ROLE_SETS.length] ?? [],
  }));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const password = { hash: async (text: string) => text, verify: async () => true };
  // The tokens must outlast the largest run.
  const options = {
    jwt: { jwt: { expirationTime: '2h' } },
    configure: { emailAndPassword: { enabled: true, password } },
  };
  const { auth, close } = await startBetterAuth({ url, port, siteUrl: url, accounts, ...options });
  const readers: Reader[] = [];
  for (const { email, roles } of accounts) {
    const { headers } = await auth.api.signInEmail({
      body: { email, password: SAMPLE_PASSWORD },
      returnHeaders: true,
    });
    const reply = await auth.handler(
      new Request(`${url}/api/auth/token`, {
        headers: { cookie: headers.getSetCookie()[0]?.split(';')[0] ?? '' },
      }),
    );
    readers.push({ roles, cookie: `gatehouse-token=${((await reply.json()) as { token: string }).token}` });
  }
  return { readers, authUrl: url, close };
}

function print(size: number, plain: Figures, gated: Figures, bare: Partial<Figures>): void {
  const rows: Record<string, (figures: Partial<Figures>) => number | undefined> = {
    'One page: pages a second': ({ onePage }) => onePage?.rate,
    'One page: p99, ms': ({ onePage }) => onePage?.p99,
    'One page: bytes': ({ onePage }) => onePage?.bytes,
    'Spread: pages a second': ({ spread }) => spread?.rate,
    'Spread: p99, ms': ({ spread }) => spread?.p99,
    'Spread: bytes': ({ spread }) => spread?.bytes,
    'First hit, ms': ({ firstHit }) => firstHit,
    'Peak memory, MB': ({ memory }) => memory,
    'Build, s': ({ build }) => build,
  };
  const show = (value: number | undefined): string =>
    value?.toLocaleString('en', { maximumFractionDigits: value < 100 ? 1 : 0 }) ?? '';
  console.log(
    `\n| ${size} pages | Plain Starlight SSR | Gatehouse | Ratio | Bare Node |\n|---|--:|--:|--:|--:|`,
  );
  for (const [name, read] of Object.entries(rows)) {
    const ratio = Number(((read(gated) ?? NaN) / (read(plain) ?? NaN)).toPrecision(2));
    console.log(
      `| ${name} | ${show(read(plain))} | ${show(read(gated))} | ${ratio}× | ${show(read(bare))} |`,
    );
  }
}
