import { expect, onTestFinished, test } from 'vitest';
import { astroConfig, build, page } from '../support/sites.ts';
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
