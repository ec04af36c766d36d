import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { editAstroConfig, editContentConfig } from '../../src/cli/init/configs.ts';
import { DOCKER_IGNORED, dockerfile } from '../../src/cli/init/templates.ts';
import { untestedVersions } from '../../src/config/versions.ts';
import { ROOT, start } from '../support/processes.ts';
import { writeFiles } from '../support/sites.ts';

const STARLIGHT = "import starlight from '@astrojs/starlight';\n";
const OURS = "import node from '@astrojs/node';\nimport gatehouse from 'starlight-gatehouse';\n";
const [ADAPTER, PLUGIN] = ["adapter: node({ mode: 'standalone' })", 'gatehouse({ strict: true })'];
const SCHEMA = "import { docsSchema } from '@astrojs/starlight/schema';\n";

describe('the Astro config', () => {
  test.each([
    [
      'one line',
      "export default { integrations: [starlight({ title: 'A' })] };",
      `export default { integrations: [starlight({ title: 'A', plugins: [${PLUGIN}] })], ${ADAPTER} };`,
    ],
    [
      'tabs and comments',
      'export default defineConfig({\n\tintegrations: [\n\t\tstarlight({\n\t\t\tplugins: [\n\t\t\t\tblog() // Ours.\n\t\t\t],\n\t\t}),\n\t], // All.\n});',
      `export default defineConfig({\n\tintegrations: [\n\t\tstarlight({\n\t\t\tplugins: [\n\t\t\t\tblog(), // Ours.\n\t\t\t\t${PLUGIN}\n\t\t\t],\n\t\t}),\n\t], // All.\n\t${ADAPTER},\n});`,
    ],
    [
      'constants and types',
      'const plugins: Plugin[] = [];\nconst config = { integrations: [starlight({ ...more, plugins })] } satisfies Config;\nexport default config;',
      `const plugins: Plugin[] = [${PLUGIN}];\nconst config = { integrations: [starlight({ ...more, plugins })], ${ADAPTER} } satisfies Config;\nexport default config;`,
    ],
  ])('with %s gets the adapter and the plugin, once, whatever its line ends', (_, before, after) => {
    for (const save of [(text) => text, (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`]) {
      const { text } = editAstroConfig(save(STARLIGHT + before));
      expect([text, editAstroConfig(text).text]).toEqual([save(STARLIGHT + OURS + after), text]);
    }
  });

  test('loses another adapter, which is named', () => {
    const before = `${STARLIGHT}import vercel from '@astrojs/vercel';\nexport default { adapter: vercel(), integrations: [starlight({})] };`;
    expect(editAstroConfig(before)).toEqual({
      text: `${STARLIGHT}${OURS}export default { ${ADAPTER}, integrations: [starlight({ plugins: [${PLUGIN}] })] };`,
      oldAdapter: '@astrojs/vercel',
    });
  });

  test('keeps a name that the site already uses', () =>
    expect(
      editAstroConfig(`${STARLIGHT}const node = 1;\nexport default { integrations: [starlight({})] };`).text,
    ).toMatch(/import nodeImport from[^]*adapter: nodeImport\(/));

  test.each([
    'export default makeConfig(starlight({}));',
    'export default { integrations: [starlight(load())] };',
    'export default { integrations: [starlight({ ...shared })] };',
    'export default { integrations: [starlight({ plugins: list() })] };',
    'export default { adapter: isCi ? a() : b(), integrations: [starlight({})] };',
    'export default {',
  ])('is too dynamic in %s', (text) =>
    expect(() => editAstroConfig(STARLIGHT + text)).toThrow(/plain|may set|as it runs|parse/),
  );
});

test.each([
  ['docsSchema()', 'gatehouseSchema', 'docsSchema({ extend: gatehouseSchema })'],
  [
    'docsSchema({ extend: blogSchema })',
    'withGatehouse',
    'docsSchema({ extend: withGatehouse(blogSchema) })',
  ],
  ['docsSchema({ extend })', 'withGatehouse', 'docsSchema({ extend: withGatehouse(extend) })'],
])('the schema %s keeps its fields', (before, name, after) => {
  const { text } = editContentConfig(SCHEMA + before);
  expect([text, editContentConfig(text).text]).toEqual([
    `${SCHEMA}import { ${name} } from 'starlight-gatehouse/schema';\n${after}`,
    text,
  ]);
});

function site(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'gatehouse-test-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFiles(cwd, {
    'package.json':
      '{\n\t"dependencies": { "@astrojs/node": "11" },\n\t"scripts": { "start": "astro dev" }\n}\n',
    'astro.config.ts': `${STARLIGHT}export default { base: '/docs', integrations: [starlight({})] };`,
    'src/content.config.ts': `${SCHEMA}docsSchema()`,
    ...files,
  });
  const read = (path) => readFileSync(join(cwd, path), 'utf8');
  const all = () =>
    readdirSync(cwd, { recursive: true })
      .filter((path) => statSync(join(cwd, path)).isFile())
      .map((path) => [path, read(path)]);
  const init = async (answer, ...flags) => {
    const running = start(process.execPath, [join(ROOT, 'src/cli/main.ts'), 'init', ...flags], { cwd });
    running.child.stdin.end(answer);
    return { code: await running.exited, output: running.output };
  };
  return { cwd, read, all, init };
}

describe('gatehouse init', () => {
  test('shows its changes, makes them only on a yes, prints no secret, and then has nothing to do', async () => {
    const { read, all, init } = site({
      '.env': 'API_KEY=sample-key',
      'pnpm-lock.yaml': '',
      'public/_redirects': '/a /b',
    });
    const before = all();
    for (const answer of ['', 'n\n'])
      expect([await init(answer), all()]).toEqual([
        { code: 1, output: expect.stringMatching(/\+import gatehouse[^]*_redirects[^]*--yes/) },
        before,
      ]);

    const { code, output } = await init('Y\r\n');
    const [, password, secret] =
      /^API_KEY=sample-key\nSITE_URL=.*\nCOOKIE_SECURE=false\nSITE_PASSWORD=(.{24})\nCOOKIE_SECRET=(.{43})\n$/.exec(
        read('.env'),
      );
    expect([code, ['sample-key', password, secret].filter((text) => output.includes(text))]).toEqual([0, []]);
    expect(output).toContain('pnpm run build && pnpm start`, open http://localhost:4321/docs/');
    expect(JSON.parse(read('package.json')).scripts).toEqual({
      start: expect.stringContaining('entry.mjs'),
      build: 'astro build',
      dev: 'astro dev',
    });
    expect([read('.gitignore'), read('.dockerignore'), read('Dockerfile')]).toEqual([
      '.env\n',
      expect.stringMatching(/^\.env\n/),
      dockerfile('pnpm'),
    ]);

    const after = all();
    expect([await init('', '--yes'), all()]).toEqual([
      { code: 0, output: expect.stringContaining('Nothing to change') },
      after,
    ]);
  });

  test('leaves whole a config that is too dynamic, a way in, and a Dockerfile', async () => {
    const files = {
      'astro.config.ts': 'export default await load();',
      Dockerfile: 'FROM nginx',
      '.env': 'OIDC_ISSUER=https://id.example.com\r\n',
    };
    const { read, init } = site(files);
    expect(await init('', '--yes')).toEqual({
      code: 1,
      output: expect.stringMatching(
        /Your Dockerfile is left alone[^]*astro\.config\.ts is left as it is[^]*plugins: \[gatehouse[^]*not private/,
      ),
    });
    expect([read('astro.config.ts'), read('Dockerfile'), read('.env').includes('SITE_PASSWORD')]).toEqual([
      files['astro.config.ts'],
      'FROM nginx',
      false,
    ]);
  });
});

test("this repository's Dockerfile is the one that init writes", () => {
  expect(readFileSync('Dockerfile', 'utf8')).toBe(dockerfile('npm'));
  expect(readFileSync('.dockerignore', 'utf8').split('\n')).toEqual(expect.arrayContaining(DOCKER_IGNORED));
});

test.each([
  ['0.40.9', 1],
  ['0.41.0', 0],
  ['0.43.12', 0],
  ['0.44.0', 1],
  ['1.0.0', 1],
])('Starlight %s gets %i warning that it was not tested', (version, count) => {
  const { cwd } = site({ 'node_modules/@astrojs/starlight/package.json': JSON.stringify({ version }) });
  expect(untestedVersions(cwd).filter((text) => text.includes(`starlight ${version}`))).toHaveLength(count);
});
