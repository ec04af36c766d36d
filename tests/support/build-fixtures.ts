import { mkdirSync, rmSync } from 'node:fs';
import { markerSite } from '../fixtures/marker-site.ts';
import { realSite } from '../fixtures/real-site.ts';
import { mustRun, ROOT, SCRATCH } from './processes.ts';
import { ASTRO, build, distOf } from './sites.ts';

/** None of this may show in the output or change it. */
const LEFTOVERS = {
  BYPASS_AUTH: 'true',
  SITE_URL: 'https://leftover-site.test',
  AUTH_URL: 'leftover-nonsense',
  COOKIE_SECRET: 'leftover-secret',
};

rmSync(SCRATCH, { recursive: true, force: true });
mkdirSync(SCRATCH);
await Promise.all([
  mustRun(process.execPath, [ASTRO, 'build', '--outDir', distOf('handbook')], { cwd: ROOT, env: LEFTOVERS }),
  build(
    'markers',
    { ...(await markerSite()), '.env': 'BYPASS_AUTH=true\nOIDC_CLIENT_SECRET=leftover-from-file\n' },
    LEFTOVERS,
  ),
]);
// With no middleware of its own, a site's cached pages take the server's shortcut.
const withoutMiddleware = Object.entries(await markerSite()).filter(([path]) => path !== 'src/middleware.ts');
await Promise.all([
  build('markers-shortcut', Object.fromEntries(withoutMiddleware)),
  ...['always', 'never'].map(async (slash) => build(`real-${slash}`, await realSite(slash))),
]);
