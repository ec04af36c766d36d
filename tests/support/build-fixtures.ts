import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import plugins from '../plugins/package.json' with { type: 'json' };
import { agentSite } from '../fixtures/agent-site.ts';
import { customerSite } from '../fixtures/customer-site.ts';
import { everydaySite } from '../fixtures/everyday-site.ts';
import { largeSite } from '../fixtures/large-site.ts';
import { publishingSite } from '../fixtures/publishing-site.ts';
import { guestSite, markerSite } from '../fixtures/marker-site.ts';
import { popularSite, themedSite } from '../fixtures/popular-site.ts';
import { quickSite } from '../fixtures/quick-site.ts';
import { realSite } from '../fixtures/real-site.ts';
import { routeSite } from '../fixtures/route-site.ts';
import { mustRun, ROOT, SCRATCH } from './processes.ts';
import { ASTRO, build, distOf } from './sites.ts';

/** None of this may show in the output or change it. */
const LEFTOVERS = {
  BYPASS_AUTH: 'true',
  SITE_URL: 'https://leftover-site.test',
  AUTH_URL: 'leftover-nonsense',
  COOKIE_SECRET: 'leftover-secret',
};

const markers = await markerSite();
const SITES = {
  popular: async (name) => build(name, await popularSite()),
  agents: (name) => build(name, agentSite()),
  themed: (name) => build(name, themedSite()),
  handbook: () =>
    mustRun(process.execPath, [ASTRO, 'build', '--outDir', distOf('handbook')], {
      cwd: ROOT,
      env: LEFTOVERS,
    }),
  markers: (name) =>
    build(
      name,
      { ...markers, '.env': 'BYPASS_AUTH=true\nOIDC_CLIENT_SECRET=leftover-from-file\n' },
      LEFTOVERS,
    ),
  // With no middleware of its own, a site's cached pages take the server's shortcut.
  'markers-shortcut': (name) =>
    build(name, Object.fromEntries(Object.entries(markers).filter(([path]) => path !== 'src/middleware.ts'))),
  guests: async (name) => build(name, await guestSite()),
  'real-always': async (name) => build(name, await realSite('always')),
  'real-never': async (name) => build(name, await realSite('never')),
  large: (name) => build(name, largeSite()),
  'plugins-after': (name) => build(name, publishingSite('after')),
  everyday: (name) => build(name, everydaySite()),
  customers: (name) => build(name, customerSite()),
  quick: async (name) => build(name, await quickSite()),
  routes: (name) => build(name, routeSite()),
};

const named = process.argv.slice(2);
if (named.length === 0) rmSync(SCRATCH, { recursive: true, force: true });
rmSync(join(SCRATCH, 'node_modules'), { recursive: true, force: true });
// One by one, so that what the plugins depend on does not stand in front of the checkout's own packages.
for (const name of Object.keys(plugins.dependencies)) {
  const link = join(SCRATCH, 'node_modules', name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(join(ROOT, 'tests/plugins/node_modules', name), link, 'junction');
}
await pLimit(2).map(named.length > 0 ? named : Object.keys(SITES), (name) => SITES[name](name));
