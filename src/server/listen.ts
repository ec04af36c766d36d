import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';

/** What Railway's edge lets through. Node's own 16 KB would refuse readers with many cookies. */
const MAX_HEADER_BYTES = 32 * 1024;
/** Longer than a proxy's 60 seconds, so that we never close a connection that it is about to use. */
const KEEP_ALIVE_MS = 75_000;
/** Inside the 30 seconds that the Railway files allow between SIGTERM and SIGKILL. */
const DRAIN_MS = 25_000;
const IDLE_SWEEP_MS = 250;

/** Listens on all interfaces unless given a host. On SIGTERM it finishes the requests in flight and exits 0. */
export function listen(handler: http.RequestListener, port: number, host: string | undefined): http.Server {
  let [draining, inFlight] = [false, 0];
  const finish = (): void => void inFlight--;
  const listener: http.RequestListener = (request, response) => {
    if (draining) response.setHeader('connection', 'close');
    inFlight++;
    handler(request, response.on('close', finish));
  };
  const options = { maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: KEEP_ALIVE_MS };
  const { SERVER_CERT_PATH: cert, SERVER_KEY_PATH: key } = process.env;
  const isSecure = cert && key;
  const server = isSecure
    ? https.createServer({ ...options, cert: readFileSync(cert), key: readFileSync(key) }, listener)
    : http.createServer(options, listener);

  server.on('error', (error: NodeJS.ErrnoException) => {
    const fix =
      error.code === 'EADDRINUSE'
        ? 'Stop what is using the port, or set PORT to another.'
        : 'Check HOST and PORT.';
    console.error(`Gatehouse cannot listen: ${error.message}. ${fix}`);
    process.exit(1);
  });
  server.listen(port, host, () => {
    if (process.env['ASTRO_NODE_LOGGING'] === 'disabled') return;
    const address = `${isSecure ? 'https' : 'http'}://${host ?? 'localhost'}:${(server.address() as AddressInfo).port}`;
    console.log(`Gatehouse is listening on ${address}${host ? '' : ' and all other interfaces'}`);
  });

  const drain = (): void => {
    draining = true;
    server.close(() => process.exit(0));
    // Node does not count a connection as idle before its first request, and browsers open such ones ahead.
    setInterval(() => (inFlight > 0 ? server.closeIdleConnections() : process.exit(0)), IDLE_SWEEP_MS);
    setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  };
  process.once('SIGTERM', drain).once('SIGINT', drain);
  // As in the adapter's own server: a stray promise in one page must not take the site down.
  process.on('unhandledRejection', (reason) => console.error('Unhandled rejection:', reason));
  return server;
}
