import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { postForm } from '../support/http.ts';
import { distOf } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';

describe.each([
  ['always', '/'],
  ['never', ''],
])('a site with a base and trailingSlash %s', async (setting, slash) => {
  const dist = distOf(`real-${setting}`);
  const stack = await betterAuthStack(dist, { base: '/docs' });
  const [hr, reader] = await Promise.all(['hr', 'reader'].map(stack.signIn));
  const get = (path, cookie = '', options = {}) => stack.get(`/docs${path}`, { cookie, ...options });
  afterAll(stack.close);

  test('guards pages in every language, and files, under the base alone', async () => {
    for (const path of [`/de/hr/pay${slash}`, `/en/hr/pay${slash}`]) {
      expect(
        (await Promise.all(['', reader, hr].map((cookie) => get(path, cookie)))).map(({ status, text }) => [
          status,
          text.includes('Gehalt'),
        ]),
      ).toEqual([
        [302, false],
        [403, false],
        [200, true],
      ]);
    }
    expect([(await get('/files/one.txt')).status, (await get('/files/one.txt', reader)).text]).toEqual([
      302,
      'Anhang',
    ]);
    expect([
      (await get(`/files/NOTES${slash}`)).status,
      (await get(`/files/NOTES${slash}`, reader)).text,
    ]).toEqual([302, 'Notizen']);
    expect((await get('/files/no.txt')).status).toBe(302);
    expect((await stack.get(`/de/hr/pay${slash}`, { cookie: hr })).status).toBe(404);
  });

  test('names the cause when a proxy has stripped the base', async () => {
    expect(await stack.get('/de/guides/one/')).toMatchObject({
      status: 404,
      text: expect.stringContaining('proxy_pass'),
    });
    expect((await stack.site.log()).map(({ reason }) => reason)).toContainEqual(
      expect.stringMatching(/without the site's base, \/docs.*proxy_pass/),
    );
  });

  test('has our routes under the base, with no redirect in the way', async () => {
    expect(decodeURIComponent((await get(`/de${slash}`)).headers.location)).toContain(
      `${stack.url}/docs/auth/callback?returnTo=%2Fdocs%2Fde`,
    );
    for (const path of [
      '/healthz',
      '/auth/logout',
      '/auth/logout/',
      '/auth/me',
      '/auth/signed-out',
      '/sitemap-0.xml',
    ])
      expect([path, (await get(path)).status]).toEqual([path, 200]);
    expect((await stack.get('/healthz')).status).toBe(200);
  });

  test('signs in with OpenID Connect too', async () => {
    const other = await oidcStack(dist, { base: '/docs' });
    onTestFinished(other.close);
    expect((await other.enter('hr', `/de/hr/pay${slash}`)).landing.text).toContain('Gehaltstabelle');
  });

  test('filters a hand-written sidebar before and after another plugin, on prerendered pages too', async () => {
    const labels = [
      'People group',
      'Pay label',
      'Pay by link',
      'Added by plugin',
      'Guides',
      'Dashboard',
      'Status page',
      'Brochure',
    ];
    const seen = async (path, cookie) => {
      const { text } = await get(path + slash, cookie);
      return labels.filter((label) => text.includes(label));
    };
    expect(await seen('/de/welcome', hr)).toEqual(labels);
    expect(await seen('/de/welcome', reader)).toEqual(labels.slice(4));
    expect(await seen('/de/welcome', '')).toEqual(labels.slice(6));
    expect(await seen('/de/about', hr)).toEqual(labels.slice(6));
  });

  test('keeps its overrides, and lays its own translations over ours', async () => {
    const { text } = await get(`/de/welcome${slash}`);
    for (const part of [
      'Own language picker',
      'Own search',
      '<site-search',
      'Anmelden',
      'astro-view-transitions-enabled',
    ])
      expect(text).toContain(part);
    expect((await get(`/de/hr/pay${slash}`, reader)).text).toMatch(
      /<html lang="de"[^]*>Kein Zugriff<[^]*Anderes Konto verwenden/,
    );
    expect((await get(`/en/hr/pay${slash}`, reader)).text).toMatch(
      /<html lang="en"[^]*No access to this page/,
    );
  });

  test('runs its own middleware on every request, cached or not, with a readable body', async () => {
    const options = { headers: { 'accept-encoding': 'br' } };
    const [first, second] = [
      await get(`/de/guides/one${slash}`, reader, options),
      await get(`/de/guides/one${slash}`, reader, options),
    ];
    expect(Number(second.headers['x-count'])).toBe(Number(first.headers['x-count']) + 1);
    expect(second.text).toContain('Allererste Anleitung');
    const image = /src="(\/docs\/_image[^"]+)"/.exec(second.text)[1].replaceAll('&amp;', '&');
    expect([
      (await stack.get(image, { cookie: reader })).headers['content-type'],
      (await stack.get(image)).status,
    ]).toEqual(['image/webp', 302]);
  });

  test("guards what an earlier integration's middleware answers by itself", async () => {
    const replies = await Promise.all(['', reader, hr].map((cookie) => get(`/de/hr/source${slash}`, cookie)));
    expect(replies.map(({ text }) => text === 'Quelltext')).toEqual([false, false, true]);
  });

  test('prints nothing but its log for notices and missing pages', async () => {
    expect([(await get(`/de/none${slash}`, hr)).status, (await get('/auth/logout')).status]).toEqual([
      404, 200,
    ]);
    await stack.site.log();
    expect(stack.site.output).not.toContain('WARN');
  });

  test('has working forms and endpoints behind a proxy that rewrites Host', async () => {
    const form = postForm({ text: 'hello' }, { origin: stack.url, host: 'service.internal' });
    expect((await get(`/de/feedback${slash}`, reader, form)).text).toContain('Sample Reader said hello');
    expect((await get(`/de/feedback${slash}`, '', form)).status).toBe(401);
    expect(
      (await get(`/de/feedback${slash}`, reader, postForm({}, { origin: 'http://other.test' }))).status,
    ).toBe(403);
    expect(JSON.parse((await get('/api/who.json', hr)).text)).toEqual({
      origin: stack.url,
      user: {
        id: expect.any(String),
        name: 'Sample HR',
        email: 'hr@example.com',
        image: null,
        roles: ['hr'],
      },
    });
  });

  test('does not run an action for the wrong reader, even through a public page', async () => {
    const form = postForm({}, { origin: stack.url });
    for (const path of [`/de/welcome${slash}?_action=raise`, `/_actions/raise${slash}`]) {
      expect([(await get(path, '', form)).status, (await get(path, reader, form)).status]).toEqual([
        401, 403,
      ]);
    }
    await stack.site.log();
    expect(stack.site.output).not.toContain('raise granted');
    expect((await get(`/de/welcome${slash}?_action=raise`, hr, form)).status).toBe(200);
    await stack.site.waitFor(/raise granted/);
  });
});
