// Installs what the tests need beyond the checkout's own packages.
import { spawnSync } from 'node:child_process';
import { ensureApache, ensureBuildah, ensureChromium, ensureNginx, ensurePyJwt } from './tools.ts';

console.log(`Using ${ensureChromium()} and ${ensureNginx()}`);
ensureBuildah();
ensureApache();
ensurePyJwt();
const { status } = spawnSync(process.execPath, ['scripts/install.mjs', 'tests/plugins'], {
  stdio: 'inherit',
});
process.exit(status ?? 1);
