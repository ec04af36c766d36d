import { expect, onTestFinished, test } from 'vitest';
import { COPIED_PAGES, copyingSite } from '../fixtures/plugin-site.ts';
import { CLEAN, crawlSite } from '../support/crawl.ts';
import { astroConfig, build, buildLog, page } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

test('starlight-sidebar-topics shows each reader their own topics', async () => {
  const topics = ['welcome', 'guides', 'hr'].map((name) => ({
    label: `Topic-${name}`,
    link: `/${name}/`,
    items: [name],
  }));
  const config = astroConfig({
    options: "{ access: { welcome: 'public', hr: { roles: 'hr' } } }",
    plugins: `topics(${JSON.stringify(topics)})`,
  });
  const dist = await build('topics', {
    'astro.config.mjs': `import topics from 'starlight-sidebar-topics';\n${config}`,
    ...Object.fromEntries(topics.map(({ items: [name] }) => [`src/content/docs/${name}.md`, page(name)])),
  });
  const { get, signIn, close } = await betterAuthStack(dist);
  onTestFinished(close);
  const [hr, reader] = [await signIn('hr'), await signIn('reader')];
  const topicsFor = async (cookie) => (await get('/welcome/', { cookie })).text.match(/Topic-\w+/g).length;
  expect([await topicsFor(hr), await topicsFor(reader), await topicsFor('')]).toEqual([3, 2, 1]);
  expect((await get('/hr/', { cookie: reader })).status).toBe(403);
});

test("starlight-page-actions, starlight-versions and astro-og-canvas: each copy has its original's readers", async () => {
  const dist = await build('copying', copyingSite());
  const stack = await betterAuthStack(dist);
  onTestFinished(stack.close);
  expect(await crawlSite(stack, dist, copyingSite(), COPIED_PAGES)).toEqual(CLEAN);

  const cookies = ['', await stack.signIn('reader'), await stack.signIn('hr')];
  const statusesOf = (path) =>
    Promise.all(cookies.map(async (cookie) => (await stack.get(path, { cookie })).status));
  for (const path of ['/welcome.md', '/1.0/welcome/', '/og/welcome.png'])
    expect(await statusesOf(path), path).toEqual([200, 200, 200]);
  for (const path of ['/index.md', '/1.0/leave/', '/og/leave.png'])
    expect(await statusesOf(path), path).toEqual([302, 200, 200]);
  for (const path of [
    '/leave.md',
    '/welcome/leave.md',
    '/team.md',
    '/1.0/hr/pay/',
    '/og/hr/pay.png',
    '/og/team.png',
  ])
    expect(await statusesOf(path), path).toEqual([302, 403, 200]);
  expect(buildLog('copying')).toMatch(/\/leave\.md \(roles: hr\)/);
});
