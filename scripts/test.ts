import { spawnSync } from 'node:child_process';

const STEPS = {
  "Finding or installing a browser, nginx, Apache, buildah and other people's plugins": [
    'scripts/test-tools.ts',
  ],
  'Compiling the SDK and the command': ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.compile.json'],
  'Building the test sites': ['tests/support/build-fixtures.ts'],
  'Unit and server tests': ['node_modules/vitest/vitest.mjs', 'run'],
  'Browser and install tests': ['node_modules/@playwright/test/cli.js', 'test'],
};

for (const [title, args] of Object.entries(STEPS)) {
  console.log(`\n${title}…`);
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
