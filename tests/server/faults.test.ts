import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { findNginx } from '../../scripts/tools.ts';
import { cookieHeaderOf, request } from '../support/http.ts';
import { freePort, SCRATCH, start, until } from '../support/processes.ts';
import { build, distOf, page, startSite } from '../support/sites.ts';
import { betterAuthStack, oidcStack, startProvider } from '../support/stacks.ts';

const dist = distOf('handbook');
const MB = 1024 * 1024;
const BEHIND_PROXY = { CLIENT_IP_HEADER: 'X-Real-IP' };
const addressOf = (n) => ({ 'x-real-ip': `198.18.${n >> 8}.${n & 255}` });
const tally = (statuses) =>
  statuses.reduce((counts, status) => ({ ...counts, [status]: (counts[status] ?? 0) + 1 }), {});

async function setUp(options = {}, site = dist) {
  const stack = await betterAuthStack(site, options);
  onTestFinished(stack.close);
  return stack;
}

/** Keeps four requests in flight until `during` ends, and counts their statuses. */
async function underLoad(send, during) {
  const statuses = [];
  let running = true;
  const work = async () => {
    while (running && statuses.length < 200_000)
      statuses.push(
        await send().then(
          ({ status }) => status,
          (error) => error.code,
        ),
      );
  };
  const workers = Promise.all([work(), work(), work(), work()]);
  const more = () => ((from) => until(() => statuses.length > from + 50))(statuses.length);
  await more()
    .then(() => during(more))
    .then(more)
    .finally(() => (running = false));
  await workers;
  return Object.keys(tally(statuses));
}

test('two replicas behind nginx share a sign-in, and one restarts under load with no failed request', async () => {
  const [edge, ...ports] = [await freePort(), await freePort(), await freePort()];
  const url = `http://localhost:${edge}`;
  const provider = await startProvider(url);
  const env = { SITE_URL: url, COOKIE_SECURE: 'false', ...BEHIND_PROXY, ...provider.env };
  const replicas = await Promise.all(ports.map((port) => startSite(dist, env, port)));

  const folder = join(SCRATCH, 'nginx');
  mkdirSync(folder, { recursive: true });
  const example = readFileSync('examples/nginx.conf', 'utf8')
    .replace('443 ssl', `127.0.0.1:${edge}`)
    .replace(/ssl_certificate.*/g, '')
    .replace(/:432([12])/g, (_, n) => `:${ports[n - 1]}`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${name};`)
    .join(' ');
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${temporary}\n${example} }`,
  );
  const nginx = start(findNginx(), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
  onTestFinished(() =>
    Promise.all([nginx.stop(), provider.close(), ...replicas.map((replica) => replica.stop())]),
  );
  await until(() => request(`${url}/healthz`).catch(() => false));

  const cookie = cookieHeaderOf(
    (await request(`${replicas[0].url}/auth/callback`, { cookie: await provider.session('hr') })).cookies,
  );
  expect((await request(`${replicas[1].url}/hr/hiring/`, { cookie })).text).toContain('Every candidate');
  const statuses = await underLoad(
    () => request(`${url}/hr/hiring/`, { cookie }),
    async (more) => {
      expect(await replicas[0].stop('SIGTERM')).toBe(0);
      await more();
      replicas[0] = await startSite(dist, { ...env, LOG_PAGE_VIEWS: '1' }, ports[0]);
      await replicas[0].waitFor(/page-view/);
    },
  );
  expect(statuses).toEqual(['200']);
});

test.each(['down', 'hanging', '429', 'html', 'huge'])(
  'with the provider %s mid-run, valid cookies read on, calls back off, and all recovers',
  async (fault) => {
    const { get, site, provider, signIn } = await setUp();
    const [cookie, session] = [await signIn('hr'), await provider.session('hr')];
    provider.proxy.break(fault);
    await site.moveClock(600);
    const before = provider.proxy.callsTo('/').length;
    const sessions = await Promise.all(Array.from({ length: 3 }, () => provider.session('hr')));
    const refused = await Promise.all(sessions.map((each) => get('/', { cookie: each })));
    for (let i = 0; i < 20; i++)
      refused.push(await get('/', { cookie: session, headers: { accept: 'application/json' } }));
    for (const reply of refused)
      expect(reply).toMatchObject({
        status: 503,
        cookies: [],
        headers: { 'retry-after': expect.stringMatching(/^\d+$/) },
      });
    expect(provider.proxy.callsTo('/').length - before).toBeLessThan(10);
    expect([
      (await get('/hr/hiring/', { cookie })).status,
      (await get('/welcome/', { cookie: session })).status,
    ]).toEqual([200, 200]);
    expect(await site.log()).toContainEqual(expect.objectContaining({ event: 'provider-fault' }));
    provider.proxy.mend();
    await site.moveClock(6);
    expect((await get('/', { cookie: session })).status).toBe(200);
  },
);

test.each(['down', 'hanging', '429', 'html'])(
  'with the provider %s at start, the server is healthy, says 503, and recovers',
  async (fault) => {
    const { settings, provider, signIn } = await setUp();
    const cookie = await signIn('hr');
    provider.proxy.break(fault);
    const site = await startSite(dist, settings);
    onTestFinished(() => site.stop());
    const get = (path) => request(site.url + path, { cookie });
    expect([
      (await get('/healthz')).status,
      await get('/'),
      (await request(`${site.url}/welcome/`)).status,
    ]).toMatchObject([200, { status: 503, cookies: [] }, 200]);
    provider.proxy.mend();
    await site.moveClock(6);
    expect((await get('/')).status).toBe(200);
  },
);

test('key rotation under load signs nobody out, and a withdrawn key stops within a minute', async () => {
  const { get, site, settings, provider, signIn } = await setUp();
  const replica = await startSite(dist, settings);
  onTestFinished(() => replica.stop());
  const old = await signIn('hr');
  const keyOf = (cookie) => JSON.parse(Buffer.from(/=([^.]+)/.exec(cookie)[1], 'base64url')).kid;
  let fresh;
  const statuses = await underLoad(
    () => get('/', { cookie: old }),
    async () => {
      // A junk key id uses up the replica's fetch just before it meets the new key.
      await request(`${replica.url}/`, { cookie: junkToken(0) });
      provider.database
        .prepare('update jwks set expiresAt = ?')
        .run(new Date(Date.now() - 1000).toISOString());
      fresh = await signIn('hr');

      expect(
        (await request(`${replica.url}/`, { cookie: `${fresh}; ${await provider.session('hr')}` })).status,
      ).toBe(200);
    },
  );
  expect([statuses, keyOf(fresh) === keyOf(old)]).toEqual([['200'], false]);

  provider.database.prepare('delete from jwks where id = ?').run(keyOf(old));
  await site.moveClock(61);
  await until(async () => (await get('/', { cookie: old })).status === 302);
  expect((await get('/', { cookie: fresh })).status).toBe(200);
});

const RATE_LIMITED = { env: BEHIND_PROXY, configure: { rateLimit: { enabled: true } } };

test('300 readers refresh at once with the rate limit on, and none is turned away', async () => {
  const { get, provider } = await setUp(RATE_LIMITED);
  const sessions = [];
  for (let i = 0; i < 300; i++) sessions.push(await provider.session('reader'));
  const replies = await Promise.all(sessions.map((cookie, n) => get('/', { cookie, headers: addressOf(n) })));
  expect(tally(replies.map(({ status }) => status))).toEqual({ 200: 300 });

  // The limit is really on: the same calls from one address run into it.
  const lumped = [];
  for (const cookie of sessions.slice(0, 110))
    lumped.push((await get('/', { cookie, headers: addressOf(999) })).status);
  expect(lumped).toContain(503);
});

function junkToken(n) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  return `gatehouse-token=${part({ alg: 'EdDSA', kid: `junk-${n}` })}.${part({ sub: 'x' })}.${'A'.repeat(86)}`;
}

test.each([
  ['Better Auth', betterAuthStack],
  ['OpenID Connect', oidcStack],
])('a flood of junk leaves memory flat, the provider free and no 500, with %s', async (_, startStack) => {
  const stack = await startStack(dist, startStack === oidcStack ? { env: BEHIND_PROXY } : RATE_LIMITED);
  onTestFinished(stack.close);
  const noise = (n) => createHash('sha256').update(String(n)).digest('base64url');
  const cookies = [
    junkToken,
    (n) => `better-auth.session_token=${noise(n)}`,
    (n) => `gatehouse-token=${noise(n).repeat(150)}`,
    (n) => `=;%;gatehouse-attempt-(${n}=%zz; gatehouse-token=\xff`,
  ];
  const paths = [
    (n) => `/${noise(n)}/`,
    (n) => `/_image?href=/${noise(n)}&w=x`,
    (n) => `/auth/callback?state=${noise(n)}&returnTo=%00`,
    (n) => `/welcome/?${noise(n)}`,
    (n) => `/%${n}`,
    (n) => `/_server-islands/${n}`,
    (n) => `/auth/me?${n}`,
  ];
  const statuses = [];
  const flood = async (from, count) => {
    for (let n = from; n < from + count; n += 50) {
      const batch = Array.from({ length: 50 }, (_, i) =>
        stack.get(paths[(n + i) % 7](n + i), { cookie: cookies[(n + i) % 4](n + i), headers: addressOf(1) }),
      );
      statuses.push(...(await Promise.all(batch)).map(({ status }) => status));
    }
    return (await stack.site.memory()).heapUsed;
  };
  const started = Date.now();
  const [warm, after] = [await flood(0, 1000), await flood(1000, 3000)];
  expect(after - warm).toBeLessThan(5 * MB);
  expect(statuses.filter((status) => status >= 500)).toEqual([]);
  const seconds = (Date.now() - started) / 1000;
  expect(stack.provider.proxy.callsTo('/token').length).toBeLessThanOrEqual(38 * Math.ceil(seconds / 60));
  expect(stack.provider.proxy.callsTo('/jwks').length).toBeLessThanOrEqual(3 + seconds / 4);
  expect((await stack.get('/', { cookie: await stack.signIn('hr'), headers: addressOf(2) })).status).toBe(
    200,
  );
});

test('what is past a limit is refused', async () => {
  const { get, provider } = await setUp();
  const replies = [
    await get(`/${'a'.repeat(9000)}`),
    await get('/', { cookie: `a=${'b'.repeat(40_000)}` }),
    await get('/', { cookie: `better-auth.session_token=${'b'.repeat(20_000)}` }),
    await get('/', { method: 'POST', headers: { 'content-length': String(2 ** 31) } }),
    await get('/%E0%A4%A'),
  ];
  expect([replies.map(({ status }) => status), provider.proxy.callsTo('/token')]).toEqual([
    [414, 431, 302, 413, 400],
    [],
  ]);
});

test('a 200 MB attachment streams in flat memory, even to a reader who stalls', async () => {
  const big = await build('big-file', {
    'src/content/docs/index.md': page('Home', '[Video](/video.mp4)'),
    'public/video.mp4': Buffer.alloc(200 * MB, 'x'),
  });
  onTestFinished(() => rmSync(join(big, '..'), { recursive: true }));
  const { url, site, signIn, get } = await setUp({}, big);
  const cookie = await signIn('reader');
  await get('/', { cookie });
  const before = (await site.memory()).rss;
  const reply = await fetch(`${url}/video.mp4`, { headers: { cookie } });
  await sleep(1000);
  const peaks = [(await site.memory()).rss];
  let size = 0;
  for await (const chunk of reply.body)
    if ((size += chunk.length) > peaks.length * 20 * MB) peaks.push((await site.memory()).rss);
  expect(size).toBe(statSync(join(big, 'server/protected/video.mp4')).size);
  expect(Math.max(...peaks) - before).toBeLessThan(80 * MB);
});

test('when even the error page fails, the reader gets a plain 500', async () => {
  const stack = await betterAuthStack(distOf('real-never'), { base: '/docs', env: { SAMPLE_FAULT: 'true' } });
  onTestFinished(stack.close);
  const cookie = await stack.signIn('hr');
  for (const path of ['/docs/de/hr/pay', '/docs/de/absent'])
    expect(await stack.get(path, { cookie })).toMatchObject({ status: 500, text: 'Internal server error\n' });
});
