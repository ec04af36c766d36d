import { afterAll, describe, expect, test } from 'vitest';
import { fetchSite, STYLES } from '../fixtures/fetch-site.ts';
import { MARKER } from '../fixtures/marker-site.ts';
import { postForm } from '../support/http.ts';
import { build } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const stack = await betterAuthStack(await build('fetch-handler', fetchSite()));
const [hr, reader] = await Promise.all(['hr', 'reader'].map(stack.signIn));
afterAll(stack.close);

const send = (style, path, cookie, options = {}) =>
  stack.get(path, { ...options, cookie, headers: { ...options.headers, 'x-style': style } });
const wordsFor = async (style, path, options = {}) => {
  const words = [];
  for (const cookie of [hr, reader, ''])
    words.push([...new Set((await send(style, path, cookie, options)).text.match(MARKER))].sort().join());
  return words;
};
const form = postForm({}, { origin: stack.url });

describe.each(STYLES)('with a src/fetch.ts in the style %s', (style) => {
  test('an endpoint and a file reach their readers alone', async () => {
    expect(await wordsFor(style, '/hr/api')).toEqual(['zqhrendpoint', '', '']);
    expect(await wordsFor(style, '/pay.txt')).toEqual(['zqhrfile', '', '']);
    expect((await send(style, '/old', '')).headers.location).toBe('/welcome/');
  });
  if (style === 'pages-alone') return;

  test('an action does not run for the wrong reader, however it is called', async () => {
    const before = stack.site.output.split('salaries ran').length;
    for (const path of [
      '/_actions/salaries',
      '/welcome/?_action=salaries',
      '/_actions/other/_actions/salaries',
    ])
      expect([
        (await send(style, path, '', form)).status,
        (await send(style, path, reader, form)).status,
      ]).toEqual([401, 403]);
    await stack.site.log();
    expect(stack.site.output.split('salaries ran')).toHaveLength(before);
    expect((await send(style, '/_actions/salaries', hr, form)).text).toContain('zqhraction hr@example.com');
    expect((await send(style, '/_actions/hello', '', form)).text).toContain('zqpubaction');
  });

  test('a hidden block leaves no trace, and a page that reads a cookie is not shared', async () => {
    expect(await wordsFor(style, '/welcome/')).toEqual([
      'zqhrheading,zqhrnote,zqpubbody',
      'zqpubbody',
      'zqpubbody',
    ]);
    expect((await send(style, '/welcome/who/', 'who=first')).text).toContain('first</p>');
    expect((await send(style, '/welcome/who/', 'who=second')).text).toContain('second</p>');
  });

  test("a silent sign-in's cookie arrives, and a refusal is the site's own page", async () => {
    const reply = await send(style, '/', await stack.provider.session('reader'));
    expect([reply.status, reply.cookies]).toEqual([200, [expect.stringMatching(/^gatehouse-token=./)]]);
    expect(await send(style, '/hr/', reader)).toMatchObject({
      status: 403,
      text: expect.stringContaining('No access'),
    });
  });
});

test("the handler's own routes need sign-in unless a rule says otherwise", async () => {
  expect(await wordsFor('hono', '/ping')).toEqual(['zqpubping', 'zqpubping', 'zqpubping']);
  expect(await wordsFor('hono', '/stats')).toEqual(['zqallstats', 'zqallstats', '']);
  expect(await wordsFor('hono', '/hr/stats')).toEqual(['zqhrstats', '', '']);
});

test('a request that the handler makes out of a public one meets the gate again', async () => {
  expect(await wordsFor('new-request', '/ping?to=/hr/api')).toEqual(['zqhrendpoint', '', '']);
  expect(await wordsFor('new-request', '/ping?to=/_actions/salaries', form)).toEqual(['zqhraction', '', '']);
});
