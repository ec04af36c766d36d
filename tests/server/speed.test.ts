import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { defaultCacheBytes } from '../../src/config/cache-size.ts';
import { bearer, connect } from '../support/agent.ts';
import { LARGE_PATHS } from '../fixtures/large-site.ts';
import { buildLog, distOf } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';

const stack = await betterAuthStack(distOf('quick'), { env: { LOG_PAGE_VIEWS: 'true' } });
afterAll(stack.close);
const cookie = await stack.signIn('hr');
const AHEAD = { 'sec-purpose': 'prefetch', 'sec-fetch-dest': 'document' };

async function setUp(name, env = {}, startStack = betterAuthStack) {
  const own = await startStack(distOf(name), { env });
  onTestFinished(own.close);
  return own;
}

/** Why each member that no getter watches cannot tell one reader from another. */
const HARMLESS = {
  'the same for every request to this address': `context.routePattern context.isPrerendered context.currentLocale context.generator context.params
    context.site context.originPathname context.props context.self context.slots url.origin url.protocol url.username url.password url.host
    url.hostname url.port url.pathname`,
  'leads only to members that are walked here, or watched apart': `context.cookies context.request context.url context.locals context.session
    context.callAction context.getActionResult`,
  'writes to the response, which is judged before it is kept': `context.csp context.logger context.cache context.redirect context.rewrite
    context.response cookies.merge cookies.headers cookies.consume`,
  'a default, since the server makes each Request from its address, method and headers alone': `request.destination request.referrer
    request.referrerPolicy request.mode request.credentials request.cache request.redirect request.integrity request.keepalive
    request.isReloadNavigation request.isHistoryNavigation request.duplex request.attribute request.signal`,
  'only a GET or a HEAD is shared, and neither has a body': `request.method request.body request.bodyUsed request.blob request.arrayBuffer
    request.text request.json request.formData request.bytes`,
};

test("every member of Astro's context, its Request, its URL and its cookies is watched or listed as harmless", async () => {
  const walks = ['/walk/', '/walk-context/'].map(async (path) =>
    JSON.parse(/\{"context[^}]*\}/.exec((await stack.get(path, { cookie })).text)[0]),
  );
  const unwatched = (await Promise.all(walks)).flatMap((found) =>
    Object.keys(found).filter((name) => !found[name]),
  );
  expect([...new Set(unwatched)].sort()).toEqual(Object.values(HARMLESS).join(' ').split(/\s+/).sort());
});

test('Cache-Status says where a page came from', async () => {
  const statuses = [];
  for (const path of ['/three/', '/three/', '/walk/', '/slow/'])
    statuses.push((await stack.get(path, { cookie })).headers['cache-status']);
  expect(statuses).toEqual(
    ['fwd=miss; stored', 'hit', 'fwd=miss; detail=personal', 'fwd=bypass'].map(
      (each) => `Gatehouse; ${each}`,
    ),
  );
});

test('the sample shares a page among sets of roles, with its labels, and a slower site is told why', async () => {
  const { get, signIn } = await setUp('handbook');
  const [hr, reader] = [await signIn('hr'), await signIn('reader')];
  const ask = (path, who) => get(path, { cookie: who, headers: { 'accept-encoding': 'gzip' } });
  await ask('/company/how-we-work/', reader);
  expect((await ask('/company/expenses/', hr)).text).toMatch(/>Company<[^]*>Human resources</);
  const shared = await ask('/company/expenses/', reader);
  expect([shared.headers['cache-status'], shared.text.includes('Human resources')]).toEqual([
    'Gatehouse; hit',
    false,
  ]);
  expect(
    ['quick', 'agents', 'customers'].map((name) => /slower path: (\w+ \w+ \w+)/.exec(buildLog(name))?.[1]),
  ).toEqual(['middleware or src', 'route middleware or', undefined]);
});

test('a crowd waits its turn to render', async () => {
  const replies = await Promise.all(Array.from({ length: 40 }, () => stack.get('/slow/', { cookie })));
  const most = Math.max(...replies.map(({ text }) => Number(/data-most="(\d+)"/.exec(text)[1])));
  expect(most).toBeGreaterThan(1);
  expect(most).toBeLessThan(20);
});

test('the default cache grows with the build, and stays within the memory limit', () => {
  const MB = 2 ** 20;
  const sizes = [
    [0, 8000],
    [400, 8000],
    [400, 500],
  ].map(([pages, limit]) => defaultCacheBytes(pages * MB, limit * MB) / MB);
  expect(sizes).toEqual([64, 264, 100]);
});

test('readers who go round a site that does not fit still find part of it cached', async () => {
  const { get, signIn } = await setUp('large', { PAGE_CACHE_MB: '0.15' });
  const [own, hits] = [await signIn('reader'), []];
  for (let round = 0; round < 3; round++) {
    const statuses = [];
    for (const path of LARGE_PATHS) statuses.push((await get(path, { cookie: own })).headers['cache-status']);
    hits.push(statuses.filter((each) => each?.endsWith('hit')).length / statuses.filter(Boolean).length);
  }
  expect(hits[2]).toBeGreaterThan(0.2);
  expect(hits[2]).toBeLessThan(0.9);
});

describe('a prefetch', () => {
  test('is marked in the log', async () => {
    await stack.get('/two/', { cookie, headers: AHEAD });
    await stack.get('/two/', { cookie });
    expect((await stack.site.log()).slice(-2).map(({ event, prefetch }) => [event, prefetch])).toEqual([
      ['page-view', true],
      ['page-view', undefined],
    ]);
  });

  test.each([betterAuthStack, oidcStack])(
    'neither signs in, renews nor signs out: %#',
    async (startStack) => {
      const own = await setUp('quick', { SESSION_RECHECK_SECONDS: '30' }, startStack);
      const held = (await own.enter('hr')).cookie;
      for (const [seconds, each] of [
        [0, ''],
        [31, held],
      ]) {
        await own.site.moveClock(seconds);
        for (const path of ['/hr/', '/auth/sign-in', '/auth/callback?returnTo=/', '/auth/logout']) {
          const { headers, cookies, text } = await own.get(path, { cookie: each, headers: AHEAD });
          expect([path, headers.location, cookies, text.includes('zqhrbody')]).toEqual([
            path,
            undefined,
            [],
            false,
          ]);
        }
      }
      expect((await own.get('/hr/', { cookie: held })).text).toContain('zqhrbody');
    },
  );
});

test('a private picture may be reused until its cookie is due, and nothing else may', async () => {
  const own = await setUp('large', { SESSION_RECHECK_SECONDS: '300' });
  const [held, { access_token }] = [await own.signIn('reader'), await connect(own, 'reader')];
  const keeping = async (path, options) =>
    (await own.get(path, { cookie: held, ...options })).headers['cache-control'];
  await own.site.moveClock(200);
  const { headers } = await own.get('/dot.svg', { cookie: held });
  expect([headers['cache-control'], headers.vary]).toEqual([
    expect.stringMatching(/^private, max-age=\d\d$/),
    expect.stringContaining('Cookie'),
  ]);
  expect(await keeping('/dot.svg', { headers: { 'if-none-match': headers.etag } })).toMatch(
    /^private, max-age=\d\d$/,
  );
  expect([
    await keeping('/shared/middle.md'),
    await keeping('/dot.svg', { headers: { 'sec-fetch-dest': 'document' } }),
    await keeping('/dot.svg', bearer(access_token)),
    await keeping('/dot.svg', { cookie: await own.provider.session('reader') }),
  ]).toEqual(Array(4).fill('private, no-cache'));
});
