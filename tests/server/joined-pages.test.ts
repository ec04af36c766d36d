// A page that is joined from the cache is, byte for byte, what Starlight renders for that reader with no cache.
import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { LARGE_PATHS, LARGE_ROLES } from '../fixtures/large-site.ts';
import { request } from '../support/http.ts';
import { distOf, startSite } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const ENCODINGS = ['gzip, deflate, br, zstd', 'gzip', 'br', 'identity'];
const renderOf = ({ text }) => /data-render="([^"]+)"/.exec(text)[1];
const HANDBOOK = ['/', '/welcome/', '/company/time-off/', '/company/expenses/', '/hr/hiring/'];
/** The most privileged first. */
const ROLE_SETS = [
  LARGE_ROLES,
  ['hr'],
  [],
  ...(await fc.sample(fc.subarray(LARGE_ROLES), { seed: 12, numRuns: 20 })),
];

async function setUp(name, env = {}) {
  const accounts = ROLE_SETS.map((roles, n) => ({
    name: `Sample ${n}`,
    email: `sample${n}@example.com`,
    roles,
  }));
  const stack = await betterAuthStack(distOf(name), { accounts, env });
  onTestFinished(stack.close);
  return {
    ...stack,
    cookies: [...(await Promise.all(accounts.map(({ email }) => stack.signIn(email)))), ''],
  };
}

test.each([
  ['large', LARGE_PATHS, 250, '64'],
  ['large', LARGE_PATHS, 80, '0.1'],
  ['handbook', HANDBOOK, 60, '64'],
])(
  'in the %s site, seeded requests get the uncached bytes (%#)',
  async (name, paths, numRuns, PAGE_CACHE_MB) => {
    const { get, cookies, settings } = await setUp(name, { PAGE_CACHE_MB });
    const uncached = await startSite(distOf(name), { ...settings, PAGE_CACHE_MB: '0' });
    onTestFinished(() => uncached.stop());
    const steady = ({ status, text }) => `${status} ${text.replace(/data-render="[^"]+"/, '')}`;
    const any = (list) => fc.constantFrom(...list);
    for (const [path, cookie, encoding] of await fc.sample(
      fc.tuple(any(paths), any(cookies), any(ENCODINGS)),
      {
        seed: 12,
        numRuns,
      },
    )) {
      await get(path, { cookie: cookies[0] });
      const options = { cookie, headers: { 'accept-encoding': encoding, 'sec-fetch-dest': 'empty' } };
      const [first, second, expected] = [
        await get(path, options),
        await get(path, options),
        await request(uncached.url + path, options),
      ];
      expect(steady(first), path).toBe(steady(expected));
      expect(steady(second), path).toBe(steady(expected));
      if (second.headers['cache-status']?.endsWith('hit'))
        expect(second.headers['content-encoding'] ?? 'identity').toBe(encoding.split(',')[0]);
    }
  },
);

test('readers with different sidebars share one body, unless the page itself looks at the sidebar', async () => {
  const { get, cookies } = await setUp('large');
  const readers = cookies.slice(0, -1);
  const rendersAt = async (path) => {
    const replies = [];
    for (const cookie of readers) replies.push(await get(path, { cookie }));
    return new Set(replies.map(renderOf)).size;
  };
  // A sidebar is made by the first page that its readers open.
  await rendersAt('/shared/first/');
  expect(await rendersAt('/shared/middle/')).toBe(1);
  expect(await rendersAt('/shared/nosy/')).toBe(
    new Set(ROLE_SETS.map((roles) => roles.filter((role) => role !== 'hr').join())).size,
  );
});
