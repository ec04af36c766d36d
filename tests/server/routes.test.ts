import { afterAll, expect, onTestFinished, test } from 'vitest';
import { PAGE_IDS, routeSite } from '../fixtures/route-site.ts';
import { CLEAN, crawlSite, markersIn } from '../support/crawl.ts';
import { until } from '../support/processes.ts';
import { buildLog, distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const dist = distOf('routes');
const stack = await betterAuthStack(dist);
afterAll(stack.close);
const [hr, reader] = await Promise.all(['hr', 'reader'].map(stack.signIn));
const wordsAt = async (path, cookie, { get } = stack) => {
  const reply = await get(path, { cookie });
  return reply.status === 200 ? [...new Set(await markersIn(reply))].sort().join(' ') : reply.status;
};
const FOR_HR = 'zqallguide zqallhome zqallleave zqhrblock zqhrbody zqhrheading zqhrshort zqpubbody';

test('no route hands anybody a word that is not theirs, though the most privileged ask first', async () => {
  const addresses = [
    ...['/', '/all.txt', '/welcome/all.json', '/helped.txt', '/entries.txt', '/kept.txt', '/disk.txt'],
    ...['/events', '/packed.txt', '/file?pay'],
    ...['/', '/raw/', '/print/', '/kept/', '/asked?id=', '/source/'].flatMap((start) =>
      PAGE_IDS.map((id) => start + id),
    ),
  ];
  expect(await crawlSite(stack, dist, routeSite(), addresses)).toEqual(CLEAN);
});

test.each(['/all.txt', '/helped.txt', '/entries.txt', '/welcome/all.json', '/events'])(
  '%s gives each reader the pages that they may read whole',
  async (path) => {
    expect([await wordsAt(path, hr), await wordsAt(path, reader), await wordsAt(path, hr)]).toEqual([
      FOR_HR,
      'zqallguide zqallhome zqpubbody',
      FOR_HR,
    ]);
  },
);

test('render() gives a page without the blocks, and their headings, that its reader may not have', async () => {
  const ask = (id) => Promise.all([hr, reader].map((cookie) => wordsAt(`/print/${id}`, cookie)));
  expect(await ask('leave')).toEqual(['zqallleave zqhrblock zqhrheading', 'zqallleave']);
  expect(await ask('hr/pay')).toEqual(['zqhrbody', '']);
});

test('a route that only counts words answers everybody', async () => {
  const count = async (cookie) => parseInt((await stack.get('/words.txt', { cookie })).text);
  expect(await count(hr)).toBeGreaterThan(await count(reader));
  expect(await count(reader)).toBe(14);
});

test("a collection's filter cannot look into the text either", async () => {
  const hits = async (cookie) => (await stack.get('/find?q=each+spring', { cookie })).text;
  expect([await hits(hr), await hits(reader)]).toEqual(['1', '0']);
});

test('a route that keeps its answers gives the role all of theirs, even if a member asks first', async () => {
  const fresh = await betterAuthStack(dist);
  onTestFinished(fresh.close);
  const cookies = [await fresh.signIn('reader'), await fresh.signIn('hr')];
  const ask = async (path) => [
    await wordsAt(path, cookies[0], fresh),
    await wordsAt(path, cookies[1], fresh),
  ];
  expect(await ask('/kept.txt')).toEqual([403, FOR_HR]);
  expect(await ask('/kept/hr/pay')).toEqual([403, 'zqhrbody']);
  expect(await ask('/source/hr/pay')).toEqual([403, 'zqhrbody']);
  // HR's page has a sentence of this one too.
  expect(await ask('/kept/guide')).toEqual(['zqallguide', 'zqallguide']);
  expect((await fresh.site.log()).map(({ reason }) => reason)).toContainEqual(
    expect.stringMatching(/route \/kept\/\[\.\.\.id\] answered with text.*getReadableDocs/),
  );
});

test('the build names each route that repeats private text or lists private titles, and quotes the words', () => {
  expect(
    buildLog('routes')
      .match(/(?<=\[WARN\] \[gatehouse\] ).*/g)
      .sort(),
  ).toEqual(
    [
      /disk\.txt\.ts answers .*so it is for roles: hr/,
      /kept\.txt\.ts answers \/kept\.txt \(signed-in\) with private text from .*\(".+"\).*so it is for roles: hr\. Call getReadableDocs/,
      /kept\/\[\.\.\.id\]\.ts answers .*so such answers are refused/,
      /source\/\[\.\.\.id\]\.ts answers .*so such answers are refused/,
      /all\.json\.ts reads the whole docs collection, and \/welcome\/all\.json \(public\) shows private text from .*Call getReadableDocs/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('no reader waits for a large GIF: it goes as it is until its variant is ready, and only to its own readers', async () => {
  const address = /src="(\/_image[^"]+)"/
    .exec((await stack.get('/hr/film/', { cookie: hr })).text)[1]
    .replace(/&(amp|#x26);/g, '&');
  const typeFor = async (cookie) => (await stack.get(address, { cookie })).headers['content-type'];
  expect([await typeFor(reader), await typeFor(hr)]).toEqual([
    expect.stringContaining('text/html'),
    'image/gif',
  ]);
  await until(async () => (await typeFor(hr)) === 'image/webp');
});
