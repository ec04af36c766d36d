import { writeFileSync } from 'node:fs';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { json } from 'node:stream/consumers';
import { generate } from 'selfsigned';
import { freePort, SCRATCH } from './processes.ts';

function forward(request, response, port, headers = request.headers) {
  const onward = http.request(
    {
      host: '127.0.0.1',
      port,
      path: request.url,
      method: request.method,
      headers,
      agent: false,
      maxHeaderSize: 65_536,
    },
    (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
  );
  request.pipe(onward.on('error', () => response.destroy()));
}

async function listening(server, port) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return () => {
    server.close();
    server.closeAllConnections();
  };
}

export const FAULTS = {
  down: (_, response) => response.destroy(),
  hanging: () => {},
  429: (_, response) => response.writeHead(429, { 'x-retry-after': '7' }).end('{}'),
  500: (_, response) => response.writeHead(500).end('{}'),
  html: (_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Maintenance</h1>'),
  huge: (_, response) =>
    response.writeHead(200, { 'content-type': 'application/json' }).end(`"${'x'.repeat(2_000_000)}"`),
};

/** Faults that change one reply. */
export const answering =
  (status, body, headers = {}) =>
  (_, response) =>
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
export const editing = (edit) => (request, response, pass) =>
  pass({
    writeHead(status) {
      const body = new PassThrough();
      void json(body).then((value) => answering(status, edit(value))(request, response));
      return body;
    },
    destroy: () => response.destroy(),
  });

/** Stands before a real provider, records its calls, and breaks those that match when told to. */
export async function startFaultProxy(targetPort, port = undefined) {
  port ??= await freePort();
  let broken;
  const calls = [];
  const server = http.createServer((request, response) => {
    calls.push({ url: request.url, headers: request.headers });
    if (broken?.paths.test(request.url))
      broken.fault(request, response, (onward) => forward(request, onward, targetPort));
    else forward(request, response, targetPort);
  });
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    callsTo: (path) => calls.filter(({ url }) => url.includes(path)),
    break: (fault, paths = /./) => void (broken = { fault: FAULTS[fault] ?? fault, paths }),
    mend: () => void (broken = undefined),
    close: await listening(server, port),
  };
}

/** Sends each request to the next of these ports. */
export function startBalancer(port, targets) {
  let turn = 0;
  return listening(
    http.createServer((request, response) => forward(request, response, targets[turn++ % targets.length])),
    port,
  );
}

/** A hosting platform's edge: https outside, and inside plain http with another Host. `routes` maps names to ports. */
export async function startEdge(port, routes) {
  const altNames = Object.keys(routes).map((value) => ({ type: 2, value }));
  const pems = await generate([{ name: 'commonName', value: 'Test edge' }], {
    algorithm: 'sha256',
    extensions: [
      { name: 'basicConstraints', cA: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  const certificateFile = join(SCRATCH, `edge-${port}.pem`);
  writeFileSync(certificateFile, pems.cert);
  const server = https.createServer(
    { key: pems.private, cert: pems.cert, maxHeaderSize: 32_768 },
    (request, response) => {
      const { host } = request.headers;
      const forwarded = {
        'x-forwarded-host': host,
        'x-forwarded-proto': 'https',
        'x-real-ip': '198.51.100.7',
      };
      const target = routes[host.split(':')[0]];
      if (target)
        forward(request, response, target, {
          ...request.headers,
          ...forwarded,
          host: 'service.internal:8080',
        });
      else response.destroy();
    },
  );
  return { certificateFile, close: await listening(server, port) };
}
