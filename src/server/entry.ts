// Becomes dist/server/entry.mjs in place of the adapter's own, which sends files before any middleware,
// listens before the settings are checked, ignores backpressure and drops requests on SIGTERM.
import { once } from 'node:events';
import type { Server } from 'node:http';
import { adapter } from '../internals/astro/adapter.ts';
import { builtFolders } from '../internals/astro/folders.ts';
import { ways } from '../ways/running.ts';
import { NEEDS_A_SECRET } from '../ways/choose.ts';
import { sealForAgents } from '../lib/bearer.ts';
import { warnOnce } from '../site/log.ts';
import { site } from '../site/site.ts';
import { loadManifest } from '../site/built.ts';
import { catalog } from '../site/catalog.ts';
import { settings, SettingsError } from '../site/settings.ts';
import { createAstroApp } from '../internals/astro/app.ts';
import { createHandler } from './handler.ts';

import { listen } from './listen.ts';

const app = createAstroApp(!adapter.experimentalDisableStreaming);
loadManifest(...builtFolders(app.manifest));

/** The whole site as a Node request listener, for `astro preview` and for servers of your own. */
export const handler = createHandler(app, adapter.bodySizeLimit);

export { adapter as options };

/** What the adapter's own `startServer` returns. */
interface Started {
  server: {
    server: Server;
    host: string | undefined;
    port: number;
    closed(): Promise<void>;
    stop(): Promise<void>;
  };
  done: Promise<void>;
}

export function startServer(): Server & Started {
  const { host = typeof adapter.host === 'string' ? adapter.host : undefined, port = adapter.port } =
    settings();

  ways();
  if (site.agents && !sealForAgents()) warnOnce(NEEDS_A_SECRET);
  void catalog();
  const server = listen(handler, port, host);
  const done = once(server, 'close').then(() => undefined);
  const stop = (): Promise<void> => (server.close().closeAllConnections(), done);
  return Object.assign(server, { server: { server, host, port, closed: () => done, stop }, done });
}

if (process.env['ASTRO_NODE_AUTOSTART'] !== 'disabled') {
  try {
    startServer();
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    console.error(
      `${error.message}\nThe built server reads its environment only. For a file, start it with node --env-file=.env.`,
    );
    process.exit(1);
  }
}
