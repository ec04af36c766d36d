// Builds and runs a Dockerfile with buildah. No registry is needed: the Node images are stood in for by a local one.
import { cpSync, existsSync, mkdirSync, readdirSync, realpathSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from '@playwright/test';
import { freePort, mustRun, run, start } from '../support/processes.ts';
import { writeFiles } from '../support/sites.ts';

const BASES = ['docker.io/library/node:24', 'docker.io/library/node:24-slim'];

/** This machine's Node, npm and shell with their libraries, and the user `node`. npm keeps its settings and its cache. */
async function fillBase(root) {
  const where = async (name) =>
    realpathSync((await mustRun('sh', ['-c', `command -v ${name}`])).stdout.trim());
  const copy = (from, to = from) => cpSync(realpathSync(from), join(root, to), { recursive: true });
  for (const [to, from] of [
    ['/bin/sh', await where('sh')],
    ['/usr/bin/env', await where('env')],
    ['/usr/local/bin/node', process.execPath],
  ]) {
    copy(from, to);
    for (const library of (await mustRun('ldd', [from])).stdout.match(/\/\S+/g)) copy(library);
  }
  // Native packages ask for these two, and for `ldd` to tell which C library there is.
  const libc = /\/\S+libc\.so\S*/.exec((await mustRun('ldd', [process.execPath])).stdout)[0];
  for (const path of ['librt.so.1', 'libresolv.so.2', 'libutil.so.1']
    .map((name) => join(dirname(libc), name))
    .filter(existsSync))
    copy(path);
  copy(await where('ldd'), '/usr/bin/ldd');
  copy(dirname(dirname(await where('npm'))), '/usr/local/lib/node_modules/npm');
  for (const name of ['npm', 'npx'])
    symlinkSync(`../lib/node_modules/npm/bin/${name}-cli.js`, join(root, 'usr/local/bin', name));
  mkdirSync(join(root, 'tmp'), { mode: 0o1777 });
  writeFiles(root, {
    'etc/passwd': 'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n',
    'etc/group': 'root:x:0:\nnode:x:1000:\n',
  });
}

/** Builds the Dockerfile in `context`, checks the image, and starts it with these settings. `store` is a new folder. */
export async function runImage(context, store, settings) {
  const flags = ['--root', join(store, 'images'), '--runroot', join(store, 'run'), '--storage-driver', 'vfs'];
  const env = { BUILDAH_ISOLATION: 'chroot', BUILDAH_FORMAT: 'docker' };
  const buildah = async (...args) => (await mustRun('buildah', [...flags, ...args], { env })).stdout.trim();
  const npmSetting = async (name) => (await mustRun('npm', ['config', 'get', name])).stdout.trim();

  await fillBase(join(store, 'base'));
  const base = await buildah('from', 'scratch');
  await buildah('copy', base, join(store, 'base'), '/');
  await buildah('config', '--env', 'PATH=/usr/local/bin:/usr/bin:/bin', base);
  await buildah('commit', '--rm', base, BASES[0]);
  await buildah('tag', ...BASES);
  // Mounted and not copied, so that none of it is in a layer.
  const authorities = [await npmSetting('cafile'), process.env.NODE_EXTRA_CA_CERTS ?? ''].find(existsSync);
  writeFiles(store, {
    npmrc: `${authorities ? 'cafile=/root/ca.pem\n' : ''}registry=${await npmSetting('registry')}\nprefer-offline=true\naudit=false\nupdate-notifier=false\n`,
  });
  const mounts = [
    `${store}/npmrc:/root/.npmrc:ro`,
    `${await npmSetting('cache')}:/root/.npm`,
    ...(authorities ? [`${authorities}:/root/ca.pem:ro`] : []),
  ].flatMap((each) => ['-v', each]);
  await buildah('build', '--pull-never', '--network', 'host', ...mounts, '-t', 'site', context);

  const { config, rootfs } = JSON.parse(await buildah('inspect', '--type', 'image', 'site')).Docker;
  const container = await buildah('from', '--pull-never', 'site');
  const root = await buildah('mount', container);
  const files = readdirSync(join(root, 'app'), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const megabytes = Math.ceil(
    files.reduce((sum, { parentPath, name }) => sum + statSync(join(parentPath, name)).size, 0) / 1e6,
  );
  console.log(`The image adds ${megabytes} MB to its base.`);
  // The base, and one layer that has only this.
  expect([config.User, rootfs.diff_ids.length]).toEqual(['node', 2]);
  expect(readdirSync(join(root, 'app')).filter((name) => name !== 'package.json')).toEqual([
    'dist',
    'node_modules',
  ]);

  const port = await freePort();
  const given = { ...settings(port), PORT: port, HOST: '127.0.0.1' };
  const options = [
    '--network',
    'host',
    '-v',
    `${root}/app:/app:ro`,
    ...Object.entries(given).flatMap((pair) => ['--env', pair.join('=')]),
  ];
  const inside = (command) => [...flags, 'run', ...options, container, '--', ...command];
  const isHealthy = async () =>
    (await run('buildah', inside(config.Healthcheck.Test.slice(1)), { env })).code === 0;
  expect(await isHealthy()).toBe(false);
  const server = start('buildah', inside(config.Cmd), { env, detached: true });
  await server.waitFor(/is listening/);
  expect(await isHealthy()).toBe(true);
  // Nothing in the image is this user's to write to, so a read-only root takes nothing from it.
  const script =
    "const { accessSync } = fs; console.log(process.getuid(), ['/', '/app', '/app/dist'].filter((path) => { try { accessSync(path, 2); return true; } catch {} }))";
  expect((await mustRun('buildah', inside(['node', '-e', script]), { env })).stdout).toBe('1000 []\n');
  return { port, command: config.Cmd.join(' '), stop: () => server.stop('SIGTERM') };
}
