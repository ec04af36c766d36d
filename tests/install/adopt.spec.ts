// A static site on the oldest Astro and Starlight that we take, made private by the README's commands alone.
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { expect, test } from '@playwright/test';
import sharp from 'sharp';
import { enterPassword, heading, search } from '../browser/steps.ts';
import { markerSite } from '../fixtures/marker-site.ts';
import { CLEAN, crawl, filesUnder } from '../support/crawl.ts';
import { freePort, mustRun, ROOT, run, start } from '../support/processes.ts';
import { CONTENT_CONFIG, inDocs, page as markdown, writeFiles } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';
import { npm, useOutsideFolder } from './checkout.ts';
import { runImage } from './container.ts';

test.describe.configure({ timeout: 600_000, mode: 'serial' });
const outside = useOutsideFolder();
const env = { npm_config_prefer_offline: 'true' };
let cwd;

async function readAndSearch(page, url, password) {
  await page.goto(`${url}/guides/jam/`);
  await expect(page.getByText('marmalade')).toHaveCount(0);
  await enterPassword(page, password);
  await expect(heading(page)).toHaveText('Jam');
  await expect.poll(() => page.getByAltText('Jar').evaluate((image) => image.naturalWidth)).toBe(40);
  expect(await search(page, 'marmalade')).toEqual(['Jam']);
}

test("the README's commands make it private", async ({ page }) => {
  const port = await freePort();
  cwd = writeFiles(join(outside.path, 'site'), {
    'package.json': JSON.stringify({
      name: 'static-site',
      type: 'module',
      scripts: { dev: 'astro dev', start: 'astro dev', build: 'astro build' },
      dependencies: {
        astro: '7.0.2',
        '@astrojs/starlight': '0.41.0',
        'starlight-links-validator': '0.25.3',
        sharp: '^0.34.0',
      },
    }),
    'astro.config.mjs': `import starlight from '@astrojs/starlight';
import { defineConfig } from 'astro/config';
import validator from 'starlight-links-validator';

export default defineConfig({
  server: { port: ${port} },
  integrations: [starlight({ title: 'Static', plugins: [validator()] })],
});`,
    'src/content.config.ts': `import { z } from 'astro/zod';${CONTENT_CONFIG.replace(/.*starlight-gatehouse.*\n/, '').replace('gatehouseSchema', '() => z.object({ owner: z.string() })')}`,
    'public/recipe.txt': 'Oranges',
    'public/spare.txt': 'Unused',
    ...inDocs({
      'index.md': markdown('Home', '[Jam](/guides/jam/#boiling) [Recipe](/recipe.txt)', 'owner: a'),
      'guides/jam.md': markdown('Jam', '## Boiling\n\nOur marmalade ![Jar](./jar.png)', 'owner: b'),
      'guides/jar.png': await sharp({ create: { width: 40, height: 40, channels: 3, background: '#c63' } })
        .png()
        .toBuffer(),
    }),
  });
  await npm(cwd, ['install']);
  const tarball = (
    await npm(ROOT, ['pack', '--silent', '--ignore-scripts', '--pack-destination', cwd])
  ).stdout
    .trim()
    .split('\n')
    .at(-1);

  const commands = /```sh\n(npm install <git-url-or-tarball>[^`]*)```/.exec(
    readFileSync(join(ROOT, 'README.md'), 'utf8'),
  )[1];
  const shell = start('sh', ['-ec', commands.replace('<git-url-or-tarball>', `./${tarball}`)], {
    cwd,
    env,
    detached: true,
  });
  try {
    await shell.waitFor(/\[y\/N\]/, 300);
    shell.child.stdin.write('y\n');
    await shell.waitFor(/is listening/, 300);
    expect(shell.output).toContain('All internal links are valid');
    expect(shell.output).not.toMatch(/\[WARN\] \[gatehouse\]|404 was not found/);
    await readAndSearch(
      page,
      `http://localhost:${port}`,
      parseEnv(readFileSync(join(cwd, '.env'), 'utf8')).SITE_PASSWORD,
    );
  } finally {
    await shell.stop();
  }
  expect(
    JSON.parse(readFileSync(join(cwd, 'node_modules/@astrojs/node/package.json'), 'utf8')).version,
  ).toMatch(/^11\.0\./);
});

// buildah runs on Linux alone.
if (process.platform === 'linux')
  test('the Dockerfile that init wrote gives an image that signs a reader in', async ({ page }) => {
    const settings = parseEnv(readFileSync(join(cwd, '.env'), 'utf8'));
    const image = await runImage(cwd, join(outside.path, 'store'), (port) => ({
      ...settings,
      SITE_URL: `http://localhost:${port}`,
    }));
    try {
      await readAndSearch(page, `http://localhost:${image.port}`, settings.SITE_PASSWORD);
    } finally {
      await image.stop();
    }
  });

test("a broken link still fails its build, and so does a page without the site's own field", async () => {
  appendFileSync(
    join(cwd, 'src/content/docs/index.md'),
    '\n[Gone](/guides/honey/) [Wrong](/guides/jam/#stirring)\n',
  );
  const { code, output } = await run('npm', ['run', 'build'], { cwd });
  expect([code, output]).toEqual([
    1,
    expect.stringMatching(
      /guides\/honey[^]*invalid link[^]*#stirring[^]*invalid hash[^]*Found 2 invalid links/,
    ),
  ]);
  writeFiles(cwd, inDocs({ 'ownerless.md': markdown('Nobody') }));
  expect((await run('npx', ['astro', 'sync'], { cwd })).output).toMatch(
    /owner[^]*ownerless\.md|ownerless[^]*owner/,
  );
});

test('on these versions too, everybody gets all their words and nobody gets another', async () => {
  const files = await markerSite();
  // This Starlight lists nothing for the directory ''.
  files['astro.config.mjs'] = files['astro.config.mjs'].replace(/\{ autogenerate: .*?\} \}/, (entry) =>
    ['guides', 'hr', 'welcome'].map((folder) => entry.replace("''", `'${folder}'`)).join(),
  );
  const markers = writeFiles(join(cwd, 'markers'), {
    'src/content.config.ts': CONTENT_CONFIG,
    'src/fetch.ts':
      "import { astro, FetchState } from 'astro/fetch';\nexport default { fetch: (request) => astro(new FetchState(request)) };",
    ...files,
  });
  await mustRun(join(cwd, 'node_modules/.bin/astro'), ['build'], { cwd: markers });
  expect(filesUnder(join(markers, 'dist/server')).join()).toContain('content.data');
  const stack = await betterAuthStack(join(markers, 'dist'));
  try {
    const readers = ['both', 'reader', 'stranger'];
    const { report } = await crawl(stack, join(markers, 'dist'), { spellings: false, readers });
    expect(report).toEqual(Object.fromEntries(readers.map((reader) => [reader, CLEAN[reader]])));
  } finally {
    await stack.close();
  }
});
