import { defineConfig } from '@playwright/test';
import { findChromium } from './scripts/tools.ts';

export default defineConfig({
  testDir: 'tests',
  testMatch: '**/*.spec.ts',
  timeout: 90_000,
  expect: { timeout: 15_000 },
  workers: 2,
  forbidOnly: true,
  reporter: 'list',
  use: {
    ignoreHTTPSErrors: true,
    launchOptions: {
      executablePath: findChromium(),
      // Every host name is this machine or nothing.
      args: [
        '--host-resolver-rules=MAP *.test 127.0.0.1, MAP accounts.google.com 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.*',
        '--no-proxy-server',
      ],
      // Readers' browsers keep pages in memory for Back, so the tests' browser does too.
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    },
  },
});
