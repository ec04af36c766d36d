import { expect, onTestFinished, test } from 'vitest';
import { COPIED_PAGES, copyingSite } from '../fixtures/plugin-site.ts';
import { PUBLISHED, publishingSite } from '../fixtures/publishing-site.ts';
import { gatehouseJson } from '../support/command.ts';
import { CLEAN, crawlSite, markersIn, servedFiles } from '../support/crawl.ts';
import { astroConfig, build, buildLog, distOf, page } from '../support/sites.ts';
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

test.each(['before', 'after'])(
  'starlight-openapi, starlight-blog and starlight-llms-txt, listed %s Gatehouse, are private',
  async (order) => {
    const files = publishingSite(order);
    const dist = order === 'after' ? distOf('plugins-after') : await build('plugins-before', files);
    const stack = await betterAuthStack(dist);
    onTestFinished(stack.close);
    expect(await crawlSite(stack, dist, files, PUBLISHED)).toEqual(CLEAN);

    const [hr, reader] = [await stack.signIn('hr'), await stack.signIn('reader')];
    const textAt = async (path, cookie) => (await stack.get(path, { cookie })).text;
    expect(await textAt('/blog/', reader)).toMatch(/<gatehouse-account[^]*zqalloffice[^]*zqallpicnic/);
    expect(await textAt('/blog/', hr)).toMatch(/zqalloffice\b[^]*zqhrpostbody[^]*zqallpicnic\b/);
    expect(await textAt('/blog/picnic/', hr)).toMatch(/sl-blog-pagination[^]*zqhrposttitle/);
    for (const path of ['/', '/api/shop/operations/list/'])
      expect(await textAt(path, reader)).toContain('href="/api/shop/operations/list/"');
    expect(await textAt('/', hr)).toContain('href="/api/payroll/operations/pay/"');
    expect(await textAt('/sitemap-0.xml', reader)).toMatch(/api\/shop\/operations\/list[^]*\/blog\//);
    expect((await stack.get('/blog/', { cookie: reader })).headers['cache-control']).toBe(
      'private, no-store',
    );
    const records = servedFiles(dist).filter((path) => path.includes('/fragment/'));
    const indexed = await Promise.all(
      records.map(async (path) => markersIn(await stack.get(path, { cookie: reader }))),
    );
    expect(indexed.flat()).toContain('zqalloperation');

    const { code, findings } = await gatehouseJson(['audit', '--links', '--dist', dist]);
    expect([code, findings.map(({ kind, link }) => `${kind} ${link}`).sort()]).toEqual([
      1,
      [
        'broken /nowhere/',
        'broken-anchor #gone',
        'broken-anchor /welcome/#missing',
        'forbidden /hr/pay/#bands',
      ],
    ]);
  },
);

test.each(['before', 'after'])(
  "starlight-page-actions and starlight-versions, listed %s Gatehouse, and astro-og-canvas: each copy has its original's readers",
  async (order) => {
    const dist = await build(`copying-${order}`, copyingSite(order));
    const stack = await betterAuthStack(dist);
    onTestFinished(stack.close);
    expect(await crawlSite(stack, dist, copyingSite(order), COPIED_PAGES)).toEqual(CLEAN);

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
      '/og/chart-1.png',
    ])
      expect(await statusesOf(path), path).toEqual([302, 403, 200]);
    expect(buildLog(`copying-${order}`)).toMatch(/\/leave\.md \(roles: hr\)/);
  },
);
