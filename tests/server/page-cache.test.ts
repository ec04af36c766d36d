import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { LOOKS } from '../fixtures/marker-site.ts';
import { distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const renderOf = ({ text }) => /data-render="([^"]+)"/.exec(text)[1];

describe.each(['markers', 'markers-shortcut'])('the page cache of %s', async (name) => {
  const dist = distOf(name);
  const stack = await betterAuthStack(dist);
  const { get } = stack;
  const [hr, admin, reader, finance] = await Promise.all(
    ['hr', 'admin', 'reader', 'finance'].map(stack.signIn),
  );
  const renderFor = async (path, cookie) => renderOf(await get(path, { cookie }));
  afterAll(stack.close);

  test('gives a hit the headers and the bytes of the miss before it, in each encoding', async () => {
    const fetchAs = async (encoding) => {
      const { headers, text } = await get('/auth/setup/', {
        cookie: hr,
        headers: { 'accept-encoding': encoding },
      });
      return {
        text,
        headers: { ...headers, date: '', 'cache-status': '', 'content-length': '', 'transfer-encoding': '' },
      };
    };
    for (const encoding of ['br', 'gzip', 'identity'])
      expect(await fetchAs(encoding)).toEqual(await fetchAs(encoding));
  });

  test('is not left with an empty page by a HEAD request', async () => {
    expect((await get('/guides/pay/', { cookie: hr, method: 'HEAD' })).text).toBe('');
    expect((await get('/guides/pay/', { cookie: hr })).text).toContain('zqhrfrontbody');
  });

  test('lets the gate decide first on a warm page', async () => {
    const other = await betterAuthStack(dist, { env: { ALLOWED_EMAIL_DOMAINS: 'example.com' } });
    onTestFinished(other.close);
    const [good, unverified] = [await other.signIn('hr'), await other.signIn('unverified')];
    const statusFor = async (cookie) => (await other.get('/hr/', { cookie })).status;
    const forged = `${good.slice(0, -6)}AAAAAA`;
    expect([
      await statusFor(good),
      await statusFor(good),
      await statusFor(unverified),
      await statusFor(forged),
    ]).toEqual([200, 200, 403, 302]);
    await other.site.moveClock(931);
    expect(await statusFor(good)).toBe(302);
  });

  test('shares a render among readers who see the same, and with no others', async () => {
    const renders = [];
    for (const cookie of [hr, admin, reader, finance, '', ''])
      renders.push(await renderFor('/welcome/blocks/', cookie));
    expect([renders[1], renders[5]]).toEqual([renders[0], renders[4]]);
    expect(new Set([renders[0], renders[2], renders[4]]).size).toBe(3);
    expect(await renderFor('/looks/nothing/', finance)).toBe(await renderFor('/looks/nothing/', reader));
  });

  test('makes simultaneous misses share one render, without mixing audiences', async () => {
    const replies = await Promise.all(
      Array.from({ length: 30 }, (_, i) => get('/looks/crowd/', { cookie: i % 2 ? reader : hr })),
    );
    expect(new Set(replies.map(renderOf)).size).toBe(1);
    expect(replies.map(({ text }) => text.includes('zqhr'))).toEqual(replies.map((_, i) => i % 2 === 0));
  });

  test.each([...Object.keys(LOOKS).filter((look) => look !== 'nonce' || name === 'markers'), 'optout'])(
    'never shares the page that looks at %s',
    async (name) => {
      expect(await renderFor(`/looks/${name}/`, hr)).not.toBe(await renderFor(`/looks/${name}/`, hr));
    },
  );

  test.each(['href', 'url', 'copy', 'query', 'header'])(
    "never shows one reader's %s to the next",
    async (name) => {
      await get(`/looks/${name}/?who=first-reader`, { cookie: hr, headers: { 'x-who': 'first-reader' } });
      for (const query of ['', '?who=second'])
        expect((await get(`/looks/${name}/${query}`, { cookie: admin })).text).not.toContain('first-reader');
    },
  );

  test('still shows a page that reads its address the query that it was given', async () => {
    await get('/looks/href/', { cookie: hr });
    expect((await get('/looks/href/?who=me', { cookie: hr })).text).toContain('?who=me');
  });

  test("keeps no cookie, and none of the site's own routes", async () => {
    expect(
      (await get('/guides/hidden/', { cookie: await stack.provider.session('hr') })).cookies,
    ).toHaveLength(1);
    expect((await get('/guides/hidden/', { cookie: admin })).cookies).toEqual([]);
    expect((await get('/api/stamp', { cookie: hr })).text).not.toBe(
      (await get('/api/stamp', { cookie: hr })).text,
    );
  });

  test('stays within its bound, and made-up queries push nothing out', async () => {
    const small = await betterAuthStack(dist, { env: { PAGE_CACHE_MB: '0.035' } });
    onTestFinished(small.close);
    const cookie = await small.signIn('hr');
    const kept = renderOf(await small.get('/looks/nothing/', { cookie }));
    for (let i = 0; i < 40; i++)
      for (const name of ['crowd', 'href']) await small.get(`/looks/${name}/?v=${i}`, { cookie });
    expect(renderOf(await small.get('/looks/nothing/', { cookie }))).toBe(kept);
    for (const path of ['/', '/hr/', '/guides/pay/', '/auth/setup/', '/welcome/'])
      await small.get(path, { cookie });
    expect(renderOf(await small.get('/looks/nothing/', { cookie }))).not.toBe(kept);
  });
});
