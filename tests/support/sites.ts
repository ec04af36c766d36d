import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { freePort, mustRun, ROOT, run, SCRATCH, start } from './processes.ts';

export const ASTRO = join(ROOT, 'node_modules/astro/bin/astro.mjs');
export const distOf = (name) => join(SCRATCH, name, 'dist');

export const CONTENT_CONFIG = `
import { defineCollection } from 'astro:content';
import { docsLoader } from '@astrojs/starlight/loaders';
import { docsSchema } from '@astrojs/starlight/schema';
import { gatehouseSchema } from 'starlight-gatehouse/schema';
export const collections = { docs: defineCollection({ loader: docsLoader(), schema: docsSchema({ extend: gatehouseSchema }) }) };`;

/** Each argument is JavaScript source. */
export function astroConfig({
  options = '',
  starlight = '',
  astro = "adapter: node({ mode: 'standalone' }),",
  plugins = '',
  pluginsBefore = '',
  integrations = '',
} = {}) {
  return `import node from '@astrojs/node';
import starlight from '@astrojs/starlight';
import gatehouse from 'starlight-gatehouse';
export default { cacheDir: './.cache', ${astro} integrations: [${integrations} starlight({ title: 'Test site', ${starlight} plugins: [${pluginsBefore && `${pluginsBefore}, `}gatehouse(${options}), ${plugins}] })] };`;
}

export const page = (title, body = '', frontmatter = '') =>
  `---\ntitle: ${title}\n${frontmatter}\n---\n\n${body}\n`;
export const mdx = (title, body, frontmatter) =>
  page(title, `import { Restricted } from 'starlight-gatehouse/components';\n\n${body}`, frontmatter);

export const inDocs = (pages) =>
  Object.fromEntries(Object.entries(pages).map(([path, text]) => [`src/content/docs/${path}`, text]));
export const buildLog = (name) => readFileSync(join(SCRATCH, name, 'build.log'), 'utf8');

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** Inside the checkout, where the package's name and its dependencies resolve. */
export function writeSite(name, files) {
  rmSync(join(SCRATCH, name), { recursive: true, force: true });
  return writeFiles(join(SCRATCH, name), {
    'astro.config.mjs': astroConfig(),
    'src/content.config.ts': CONTENT_CONFIG,
    ...files,
  });
}

export const tryBuild = (name, files) =>
  run(process.execPath, [ASTRO, 'build'], { cwd: writeSite(name, files) });

export async function build(name, files, env) {
  const { output } = await mustRun(process.execPath, [ASTRO, 'build'], { cwd: writeSite(name, files), env });
  writeFileSync(join(SCRATCH, name, 'build.log'), output);
  return distOf(name);
}

/** Starts a built server on loopback. */
export async function startSite(dist, env, port = undefined) {
  port ??= await freePort();
  const args = [
    '--expose-gc',
    '--import',
    join(ROOT, 'tests/support/preload.mjs'),
    join(dist, 'server/entry.mjs'),
  ];
  const running = start(process.execPath, args, {
    env: { HOST: '127.0.0.1', PORT: port, ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  await running.waitFor(/is listening/);
  const ask = (message) => new Promise((resolve) => running.child.once('message', resolve).send(message));
  return Object.assign(running, {
    port,
    url: `http://localhost:${port}`,
    moveClock: (seconds) => ask({ seconds }),
    /** After a garbage collection. */
    memory: () => ask({}),
    async log() {
      await ask({});
      return running.stdout
        .split('\n')
        .filter((line) => line.startsWith('{'))
        .map((line) => JSON.parse(line));
    },
  });
}
