import { cpSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const dist = distOf('markers');
const stack = await betterAuthStack(dist);
const { get } = stack;
const [hr, admin, reader] = await Promise.all(['hr', 'admin', 'reader'].map(stack.signIn));
afterAll(stack.close);

describe('a protected file', () => {
  const path = encodeURI('/files/Gehälter 2026.txt');

  test('has its type, an ETag, HEAD and 304', async () => {
    const { headers, bytes } = await get(path, { cookie: hr });
    expect(headers).toMatchObject({
      'content-type': 'text/plain; charset=utf-8',
      'content-length': String(bytes.length),
      'cache-control': 'private, no-cache',
    });
    expect(await get(path, { cookie: hr, method: 'HEAD' })).toMatchObject({
      status: 200,
      text: '',
      headers: { 'content-length': '1009', etag: headers.etag },
    });
    expect(
      await get(path, { cookie: hr, headers: { 'if-none-match': `"other", W/${headers.etag}` } }),
    ).toMatchObject({ status: 304, text: '' });
  });

  test.each([
    [{ range: 'bytes=2-7' }, 206, 'bytes 2-7/1009', /^hrfile$/],
    [{ range: 'bytes=-3', 'accept-encoding': 'br' }, 206, 'bytes 1006-1008/1009', /^789$/],
    [{ range: 'bytes=5000-' }, 416, 'bytes */1009', /^$/],
    [{ range: 'bytes=2-7', 'if-range': '"stale"' }, 200, undefined, /^zqhrfile \d{1000}$/],
    [{ range: 'bytes=nonsense' }, 200, undefined, /^zqhrfile \d{1000}$/],
  ])('answers %j with %i', async (headers, status, range, text) => {
    const reply = await get(path, { cookie: hr, headers });
    expect([reply.status, reply.headers['content-range'], reply.text]).toEqual([
      status,
      range,
      expect.stringMatching(text),
    ]);
  });

  test('gives the wrong reader no part, size or validator of it', async () => {
    for (const options of [
      { method: 'HEAD' },
      { headers: { range: 'bytes=0-7' } },
      { headers: { 'if-none-match': '*' } },
    ]) {
      const { status, headers, text } = await get(path, { ...options, cookie: reader });
      expect([status, headers.etag, headers['content-range'], text.includes('zqhr')]).toEqual([
        403,
        undefined,
        undefined,
        false,
      ]);
    }
  });
});

test('an optimised image follows its source, and one variant has one ETag whatever is added to its address', async () => {
  const address = /src="(\/_image[^"]+)"/
    .exec((await get('/hr/', { cookie: hr })).text)[1]
    .replaceAll('&amp;', '&');
  const { headers } = await get(address, { cookie: hr });
  expect(headers).toMatchObject({
    'content-type': 'image/webp',
    'cache-control': expect.stringMatching(/^private, max-age=\d{3}$/),
  });
  expect(
    (await get(`${address}&junk=1`, { cookie: admin, headers: { 'if-none-match': headers.etag } })).status,
  ).toBe(304);
  expect([(await get(address, { cookie: reader })).status, (await get(address)).status]).toEqual([403, 302]);
  expect((await get(address.replace(/w=\d+/, 'w=90000'), { cookie: hr })).status).toBe(400);
});

test('a variant is encoded once: it is still served when its source has gone', async () => {
  const copy = join(dist, `../dist-copy-${process.pid}`);
  cpSync(dist, copy, { recursive: true });
  const other = await betterAuthStack(copy);
  onTestFinished(other.close);
  const address = /src="(\/_image[^"]+)"/
    .exec((await other.get('/welcome/')).text)[1]
    .replaceAll('&amp;', '&');
  const first = await other.get(address);
  renameSync(join(copy, 'client'), join(copy, 'gone'));
  expect((await other.get(address)).bytes).toEqual(first.bytes);
  expect([first.status, (await other.get(`${address}&q=10`)).status]).toEqual([200, 400]);
});

test.each([
  ['gzip, br', 'br'],
  ['gzip, br;q=0', 'gzip'],
  ['identity', undefined],
])('text goes to Accept-Encoding %s as %s', async (accepted, encoding) => {
  const css = /href="(\/_astro\/common[^"]+)"/.exec((await get('/welcome/')).text)[1];
  for (const path of ['/hr/', '/looks/user/', css, '/files/map.txt', '/pagefind/core.js', '/sitemap-0.xml']) {
    const reply = await get(path, { cookie: hr, headers: { 'accept-encoding': accepted } });
    // A cached page is joined from pieces, which only gzip allows.
    const expected = path === '/hr/' && encoding ? 'gzip' : encoding;
    expect([path, reply.status, reply.headers['content-encoding']]).toEqual([path, 200, expected]);
    expect(reply.headers.vary).toContain('Accept-Encoding');
  }
  const { bytes, headers } = await get(css, { headers: { 'accept-encoding': accepted } });
  expect([bytes, headers['cache-control']]).toEqual([
    readFileSync(join(dist, 'client', css)),
    'public, max-age=31536000, immutable',
  ]);
});

test('a reader is told of their own search indexes alone, and of nobody but themselves', async () => {
  const idsFor = async (cookie) =>
    JSON.parse((await get('/auth/search', { cookie })).text).map(({ id }) => id);
  const [forStranger, forReader, forHr] = [await idsFor(''), await idsFor(reader), await idsFor(hr)];
  // A reader with no roles has one index, which holds the public pages too.
  expect([forStranger.length, forReader, forHr.length, forHr.includes(forStranger[0])]).toEqual([
    1,
    forHr.slice(0, 1),
    2,
    false,
  ]);
  expect([(await get('/auth/me', { cookie: hr })).text, (await get('/auth/me')).text]).toEqual([
    '{"user":{"name":"Sample HR","email":"hr@example.com"}}',
    '{"user":null}',
  ]);
});

describe('navigation', () => {
  test('marks the current page and opens its group, in a sidebar that is rendered once', async () => {
    for (const path of ['/looks/nothing/', '/guides/hidden/', '/guides/über-uns/']) {
      const { text } = await get(encodeURI(path), { cookie: reader });
      expect([...text.matchAll(/href="([^"]+)" aria-current="page"/g)].map(([, href]) => href)).toEqual([
        path,
      ]);
      expect(
        [...text.matchAll(/<details open[^]*?class="large"[^>]*>(\w+)/g)].map(([, label]) => label),
      ).toEqual([path.split('/')[1]]);
    }
  });

  test('holds only what the reader may open, with no empty group', async () => {
    const labelsFor = async (cookie) =>
      [
        ...(await get('/welcome/', { cookie })).text.matchAll(/class="group-label[^>]*><span[^>]*>(\w+)/g),
      ].map(([, label]) => label);
    expect([await labelsFor(''), await labelsFor(reader), await labelsFor(hr)]).toEqual([
      ['welcome'],
      ['auth', 'guides', 'looks', 'welcome'],
      ['auth', 'guides', 'hr', 'looks', 'welcome'],
    ]);
  });

  test('steps over hidden pages', async () => {
    const previousFor = async (cookie) =>
      /href="([^"]+)" rel="prev"/.exec((await get('/looks/address/', { cookie })).text)[1];
    expect([await previousFor(reader), await previousFor(hr)]).toEqual(['/guides/über-uns/', '/hr/splash/']);
  });

  test("the sitemap is the reader's own", async () => {
    const pathsFor = async (cookie) =>
      [...(await get('/sitemap-0.xml', { cookie })).text.matchAll(/<loc>http:..[^/]+([^<]+)/g)].map(
        ([, path]) => path,
      );
    expect(await pathsFor('')).toEqual([
      '/fr/welcome/',
      '/fr/welcome/blocks/',
      '/fr/welcome/greeting/',
      '/welcome/',
      '/welcome/blocks/',
      '/welcome/board/',
      '/welcome/greeting/',
    ]);
    expect((await pathsFor(reader)).filter((path) => /hr\/|pay|moved|draft/.test(path))).toEqual([]);
    expect(await pathsFor(hr)).toEqual(expect.arrayContaining(['/hr/', '/hr/tool/', '/elsewhere/moved/']));
  });
});

test('a hidden block takes its headings and its island with it, and leaves the shared styles and scripts', async () => {
  const { text } = await get('/welcome/blocks/');
  expect(text).toContain('href="#visible-zqpubheading"');
  expect(text).toContain('zqpubfootnote');
  expect(text).not.toMatch(/zqhr|zqboth|islands\/Secret|gatehouse:/);
  for (const shared of [
    /ec\.\w+\.css/,
    /ec\.\w+\.js/,
    /define\(.starlight-tabs.,/,
    /define\(.starlight-tabs-restore/,
    /function replaceServerIsland/,
  ])
    expect(shared.test(text), String(shared)).toBe(true);
  expect((await get('/welcome/blocks/', { cookie: hr })).text).toContain('href="#hidden-zqhrblockheading"');
  const posted = await get('/welcome/blocks/', { method: 'POST' });
  expect([posted.status, posted.text.match(/zqhr/)]).toEqual([200, null]);
});
