// What `gatehouse init` would change in the current folder. Nothing is written here.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { withEnvFile } from '../../config/env-file.ts';
import { HOST_FILES } from '../../config/host-files.ts';
import { installedVersion, isOlder } from '../../config/versions.ts';
import { UsageError } from '../outcome.ts';
import { ASTRO_LINES, astroOption, CONTENT_LINES, editAstroConfig, editContentConfig } from './configs.ts';
import { TooDynamic } from './source.ts';
import { DOCKER_IGNORED, dockerfile, startScript } from './templates.ts';

export interface Plan {
  changes: { path: string; before: string; after: string }[];
  packages: string[];
  /** What will stop working, or needs a look. */
  notes: string[];
  /** What is left to do by hand. */
  byHand: string[];
  address: string;
}

type Package = Partial<Record<'scripts' | 'dependencies' | 'devDependencies', Record<string, string>>>;

const ANOTHER_WAY_IN = /^(SITE_PASSWORD.*|AUTH_URL|OIDC_ISSUER|GITHUB_ORG|SIGN_IN_METHODS)$/;

export function planInit(packageManager: string): Plan {
  const config = moduleNamed('astro.config');
  if (!config || !existsSync('package.json'))
    throw new UsageError(
      'There is no astro.config.mjs and package.json here. Run this in the folder of a Starlight site.',
    );
  const option = (name: string, usual: string): string =>
    posix.normalize(astroOption(read(config), name) ?? usual).replace(/\/$/, '');
  const [dist, origin] = [option('outDir', 'dist'), `http://localhost:${option('server.port', '4321')}`];
  const plan: Plan = {
    changes: [],
    packages: [],
    notes: [],
    byHand: [],
    address: origin + posix.join('/', option('base', '/'), '/'),
  };
  const change = (path: string, edit: (before: string) => string): void => {
    const [before, isText] = [read(path), !/[\0\uFFFD]/.test(read(path))];
    const after = isText ? edit(before) : before;
    if (!isText)
      plan.byHand.push(`${path} is not in UTF-8, so it is left alone. Save it as UTF-8, and run this again.`);
    if (after !== before) plan.changes.push({ path, before, after });
  };
  const changeCode = (path: string, lines: string, edit: (before: string) => string): void => {
    try {
      change(path, edit);
    } catch (error) {
      if (!(error instanceof TooDynamic)) throw error;
      if (!read(path).includes('starlight-gatehouse'))
        plan.byHand.push(
          `${path} is left as it is, since ${error.message}. Add these lines yourself:\n\n${lines}`,
        );
    }
  };

  changeCode(config, ASTRO_LINES, (before) => {
    const { text, oldAdapter } = editAstroConfig(before);
    if (oldAdapter)
      plan.notes.push(
        `The adapter ${oldAdapter} goes, and with it that way of deploying. The site now needs a host that runs Node or a container.`,
      );
    return text;
  });
  const content = `${option('srcDir', 'src')}/content.config`;
  changeCode(
    moduleNamed(content) ?? `${content}.ts`,
    CONTENT_LINES,
    (before) => editContentConfig(before).text,
  );
  change('package.json', (before) => withStartScript(before, dist, plan));
  change('Dockerfile', (before) => before || dockerfile(packageManager, dist));
  if (existsSync('Dockerfile') && !read('Dockerfile').includes('server/entry.mjs'))
    plan.notes.push(
      'Your Dockerfile is left alone. It must start the server, since the pages are no longer files. To get one that does, rename yours and run this again.',
    );
  // Starlight takes the date of a page's last change from git.
  const ignored = DOCKER_IGNORED.map((line) =>
    line === '.git' && read(config).includes('lastUpdated') ? '.git/config' : line,
  );
  change('.dockerignore', (before) => withLines(before, ignored));
  change('.gitignore', (before) => withLines(before, ['.env']));
  change('.env', (before) => withLines(before, missingSettings(origin)));

  if (spawnSync('git', ['ls-files', '--error-unmatch', '.env']).status === 0)
    plan.notes.push(
      'Git already tracks .env, which will hold a secret. Run `git rm --cached .env` before you commit.',
    );
  for (const [name, advice] of Object.entries(HOST_FILES))
    if (existsSync(`${option('publicDir', 'public')}/${name}`)) plan.notes.push(advice);
  for (const name of [
    'vercel.json',
    'netlify.toml',
    'wrangler.toml',
    'wrangler.jsonc',
    'firebase.json',
  ].filter(existsSync))
    plan.notes.push(
      `${name} is for a host that does not run this server, so what it sets no longer applies.`,
    );
  return plan;
}

function withStartScript(text: string, dist: string, { packages, notes }: Plan): string {
  let manifest: Package;
  try {
    manifest = JSON.parse(text.replace(/^\uFEFF/, '')) as Package;
  } catch (error) {
    throw new UsageError(
      `package.json does not parse (${(error as Error).message}). Mend it, and run this again.`,
    );
  }
  const { scripts = {}, dependencies, devDependencies } = manifest;
  const wanted = { ...dependencies, ...devDependencies };
  // Later releases of the adapter ask for a later Astro.
  const isOldAstro = isOlder(installedVersion('astro', process.cwd()) ?? '7.2.1', '7.2.1');
  if (!wanted['@astrojs/node']) packages.push(`@astrojs/node@${isOldAstro ? '~11.0.0' : '11'}`);
  if (/^(file:)?(\.\.|\/)/.test(wanted['starlight-gatehouse'] ?? ''))
    notes.push(
      'starlight-gatehouse comes from outside this folder, where a Docker build cannot reach. Install it from its git URL, or from a tarball in this folder.',
    );
  if (scripts['start']?.includes('server/entry.mjs')) return text;
  if (scripts['start'])
    notes.push(`The start script was \`${scripts['start']}\`, and will start the built server.`);
  const all = { build: 'astro build', ...(scripts['start'] && !scripts['dev'] && { dev: scripts['start'] }) };
  manifest.scripts = {
    ...scripts,
    ...Object.fromEntries(Object.entries(all).filter(([name]) => !scripts[name])),
    start: startScript(dist),
  };
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? 2;
  return `${JSON.stringify(manifest, null, indent)}\n`.replaceAll(
    '\n',
    text.includes('\r\n') ? '\r\n' : '\n',
  );
}

function missingSettings(origin: string): string[] {
  const names = Object.entries(withEnvFile('.env', {})).flatMap(([name, value]) => (value ? name : []));
  const settings = {
    ...(!names.includes('SITE_URL') && { SITE_URL: origin, COOKIE_SECURE: 'false' }),
    ...(!names.some((name) => ANOTHER_WAY_IN.test(name)) && {
      SITE_PASSWORD: randomBytes(12).toString('hex'),
    }),
    COOKIE_SECRET: randomBytes(32).toString('base64url'),
  };
  return Object.entries(settings).flatMap(([name, value]) =>
    names.includes(name) ? [] : `${name}=${value}`,
  );
}

function withLines(text: string, lines: string[]): string {
  const [present, newline] = [
    text.split('\n').map((line) => line.trim()),
    text.includes('\r\n') ? '\r\n' : '\n',
  ];
  const missing = lines.filter((line) => !present.includes(line)).map((line) => line + newline);
  return missing.length === 0 ? text : text + (/(^|\n)$/.test(text) ? '' : newline) + missing.join('');
}

function moduleNamed(stem: string): string | undefined {
  return ['mjs', 'js', 'ts', 'mts'].map((extension) => `${stem}.${extension}`).find(existsSync);
}

function read(path: string): string {
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}
