import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from '@playwright/test';

const CHROMIUM_NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';
/** On a closed network the download can hang rather than fail. */
const DOWNLOAD_TIMEOUT_MS = 180_000;

export function findChromium(): string | undefined {
  const candidates = [
    process.env['CHROMIUM_PATH'],
    ...CHROMIUM_NAMES.map(onPath),
    chromium.executablePath(),
    MAC_CHROME,
  ];
  return candidates.find((path) => path && existsSync(path));
}

export function ensureChromium(): string {
  if (!findChromium()) {
    console.log("No Chromium found. Trying Playwright's download…");
    spawnSync(
      process.execPath,
      ['node_modules/@playwright/test/cli.js', 'install', '--no-shell', 'chromium'],
      { stdio: 'inherit', timeout: DOWNLOAD_TIMEOUT_MS },
    );
    // The download lacks the system libraries that a bare machine may not have either.
    const path = findChromium();
    if (!path || spawnSync(path, ['--version']).status !== 0) installDebianPackage('chromium');
  }
  return findChromium() ?? missing('Chromium. Install it, or set CHROMIUM_PATH to its program');
}

export function findNginx(): string | undefined {
  return onPath('nginx');
}

export function ensureNginx(): string {
  if (!findNginx()) installDebianPackage('nginx-light');
  return findNginx() ?? missing('nginx. Install it and put it on PATH');
}

/** For the tests of the Dockerfile, which run on Linux alone. */
export function ensureBuildah(): void {
  if (process.platform !== 'linux') return;
  if (!onPath('buildah')) installDebianPackage('buildah');
  if (!onPath('buildah')) missing('buildah. Install it and put it on PATH');
}

/** For the test of the app's side in Python. Returns a Python that has PyJWT. */
export function ensurePyJwt(): string {
  const find = (): string | undefined =>
    ['/usr/bin/python3', 'python3'].find(
      (python) => spawnSync(python, ['-c', 'import jwt, cryptography']).status === 0,
    );
  if (!find()) installDebianPackage('python3-jwt python3-cryptography');
  return find() ?? missing('Python 3 with PyJWT and cryptography');
}

/** For the proxy's tests and the benchmark, on Debian. */
export function ensureApache(): { program: string; modules: string } {
  const modules = '/usr/lib/apache2/modules';
  if (!existsSync(join(modules, 'mod_auth_openidc.so')))
    installDebianPackage('apache2-bin libapache2-mod-auth-openidc');
  return { program: onPath('apache2') ?? missing('apache2-bin and libapache2-mod-auth-openidc'), modules };
}

/** For the benchmark of the agents' search. Returns the folder of its HTML. */
export function ensureDjangoManual(): string {
  const folder = '/usr/share/doc/python-django-doc/html';
  if (!existsSync(folder)) installDebianPackage('python-django-doc');
  return existsSync(folder)
    ? folder
    : missing("Debian's python-django-doc, on a system that keeps /usr/share/doc");
}

function onPath(name: string): string | undefined {
  const folders = [...(process.env['PATH'] ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

function installDebianPackage(name: string): void {
  console.log(`Installing Debian's ${name} package…`);
  const script = `apt-get update -qq; DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends ${name}`;
  const [command = '', ...args] = [...(process.getuid?.() === 0 ? [] : ['sudo']), 'sh', '-c', script];
  spawnSync(command, args, { stdio: ['inherit', 'ignore', 'inherit'] });
}

function missing(what: string): never {
  console.error(`This needs ${what}.`);
  process.exit(1);
}
