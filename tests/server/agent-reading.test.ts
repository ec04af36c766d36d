import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { agentSite, OTHER_PAGES } from '../fixtures/agent-site.ts';
import { MARKER } from '../fixtures/marker-site.ts';
import { bearer, callTool, connect } from '../support/agent.ts';
import { READERS } from '../support/crawl.ts';
import { distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const stack = await betterAuthStack(distOf('agents'));
afterAll(stack.close);
const tokens = {
  hr: (await connect(stack, 'hr')).access_token,
  reader: (await connect(stack, 'reader')).access_token,
};
const read = async (path) => (await stack.get(path, bearer(tokens.reader))).text.replaceAll(stack.url, '');
const tool = async (name, args) =>
  (await callTool(stack, tokens.reader, name, args)).result.structuredContent;

test('every component means in Markdown what it means on the page, and no override adds to it', async () => {
  expect(await read('/components.md')).toBe(
    readFileSync(new URL('../fixtures/components.txt', import.meta.url), 'utf8'),
  );
});

test("MathJax's formulas are their TeX, and a hero is content", async () => {
  expect(await read('/drawn/')).toContain('<mjx-container');
  expect(await read('/drawn.md')).toBe('# Drawn\n\nHalf is $\\frac{a+1}{b}$.\n\n$$x_1 < 2$$\n');
  expect(await read('/index.md')).toBe('# Home\n\nA tagline\n\n[One](/one/)\n\n[Two](/two/)\n\nWelcome.\n');
});

test("a page outside Starlight's layout gives all that search has of it, once", async () => {
  expect(await read('/log.md')).toBe('## One\n\nFirst.\n\n## Two\n');
});

test('each part of a long page has its own fences and table header, and no line is lost', async () => {
  const parts = [];
  for (let id = '/long/'; id; id = parts.at(-1).next) parts.push(await tool('fetch', { id }));
  expect(
    parts.map(({ text }) => [
      text.match(/^```/gm)?.length,
      text.includes('| Code | Meaning |\n| - | - |\n| E'),
    ]),
  ).toEqual([
    [2, false],
    [2, true],
    [undefined, true],
  ]);
  const rows = (text) => text.match(/^(line |\| E).*/gm);
  expect(parts.flatMap(({ text }) => rows(text))).toEqual(rows(await read('/long.md')));
});

test("an error code finds its row, at its section's anchor", async () => {
  expect((await tool('search', { query: 'what is E1899?' })).results[0]).toEqual({
    id: '/long/',
    title: 'Long',
    url: `${stack.url}/long/#errors`,
    excerpt: 'E1899 | The fault with the number 899',
  });
});

test.each(['hr', 'reader', 'stranger'])(
  'of the pages outside the docs collection, each way gives %s their words and no others',
  async (reader) => {
    const planted = [
      ...new Set(Object.values(agentSite()).flatMap((text) => String(text).match(MARKER) ?? [])),
    ];
    const theirs = planted
      .filter((word) => READERS[reader].some((audience) => word.startsWith(`zq${audience}`)))
      .sort();
    const token = tokens[reader];
    const get = (path, headers = {}) => stack.get(path, token ? bearer(token, headers) : { headers });
    const wordsIn = async (replies) =>
      [...new Set((await Promise.all(replies)).flatMap(({ text }) => text.match(MARKER) ?? []))].sort();
    const ways = [
      OTHER_PAGES.map((name) => get(`/${name}.md`)),
      OTHER_PAGES.map((name) => get(`/${name}/`, { accept: 'text/markdown' })),
      [get('/llms-full.txt')],
      ...(token
        ? [
            OTHER_PAGES.map((id) => callTool(stack, token, 'fetch', { id })),
            planted.map((query) => callTool(stack, token, 'search', { query })),
          ]
        : []),
    ];
    for (const replies of ways) expect(await wordsIn(replies)).toEqual(theirs);
    expect(await wordsIn([get('/llms.txt')])).toEqual(
      theirs.filter((word) => /(title|summary|api)$/.test(word)),
    );
  },
);

test("a route's own checks and the site's middleware hold for its Markdown, and a token reaches no other route", async () => {
  expect(await read('/tool.md')).toBe(
    '# zqalltooltitle\n\nzqalltool for reader@example.com.\n'.replace('@', '\\@'),
  );
  const asked = [
    ['/tool/'],
    ['/unsearched.md'],
    ['/moved.md'],
    ['/picky.md'],
    ['/tool.md', { 'x-outside': '1' }],
    ['/drawn.md', { 'x-outside': '1' }],
  ];
  const replies = await Promise.all(
    asked.map(([path, headers]) => stack.get(path, bearer(tokens.reader, headers))),
  );
  expect(replies.map(({ status }) => status)).toEqual([401, 404, 403, 403, 403, 403]);
  expect(replies.map(({ text }) => text).join()).not.toMatch(/Not in search|Not for this|zqall|Half is/);
});

test.each([
  ['old', expect.stringContaining('(removed) old')],
  ['thousand', expect.stringContaining('a thousand is 10^3')],
  ['Search Yes', 'Search | Yes'],
])('the excerpt for %j means what the page means', async (query, excerpt) => {
  expect((await tool('search', { query })).results[0].excerpt).toEqual(excerpt);
});

test.each(['components', 'built', 'api/shop/operations/list'])(
  '/%s/ says where its Markdown and llms.txt are',
  async (name) => {
    const { text } = await stack.get(`/${name}/`, { cookie: await stack.signIn('reader') });
    expect(text).toContain(`<link rel="alternate" type="text/markdown" href="/${name}.md"`);
    expect(text).toMatch(/<link rel="describedby" type="text\/plain" href="\/llms.txt"[^]*View as Markdown/);
  },
);
