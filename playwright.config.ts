import { defineConfig } from '@playwright/test';
import { findChromium } from './scripts/tools.ts';

/** Chromium heeds one such list only, so this stands in for Playwright's. */
const FEATURES_OFF = [
  // The browser's own toolbars and spare processes, which cost each test more than its pages do.
  'InitialWebUI',
  'PreloadTopChromeWebUI',
  'SpareRendererForSitePerProcess',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'WebUIOmniboxPopup',
  'WebUIReloadButton',
  // What Playwright needs off in order to follow a page.
  'AvoidCorsURLLoaderRestartOnRedirect',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'PaintHolding',
  // What would call out to the network.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
];

export default defineConfig({
  // The long tests first, so that the short ones fill the time beside them.
  projects: [
    { name: 'install', testDir: 'tests/install' },
    { name: 'browser', testDir: 'tests/browser' },
  ],
  timeout: 90_000,
  expect: { timeout: 15_000 },
  workers: 2,
  forbidOnly: true,
  reporter: 'list',
  use: {
    ignoreHTTPSErrors: true,
    launchOptions: {
      executablePath: findChromium(),
      args: [
        // Every host name is this machine or nothing.
        '--host-resolver-rules=MAP *.test 127.0.0.1, MAP accounts.google.com 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.*',
        '--no-proxy-server',
        `--disable-features=${FEATURES_OFF.join()}`,
      ],
      // Readers' browsers keep pages in memory for Back, so the tests' browser does too.
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    },
  },
});
