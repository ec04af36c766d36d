import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';

export interface Listening {
  close(): Promise<void>;
}

/** On loopback alone: the sample accounts' password is no secret. */
export async function listenOnLoopback(port: number, listener: RequestListener): Promise<Listening> {
  const server = createServer(listener).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return {
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}
