// Plain sockets, because a general load tool spends more time on each response than the servers that it measures,
// and they share the same cores.
import { connect } from 'node:net';
import { BROWSER_HEADERS, type Hit, type Server } from './measure.ts';

const CONNECTIONS = 16;
/** For the JavaScript engine, which takes some thousands of requests to settle. */
const WARM_UP_MS = 5000;
const LOAD_MS = 8000;
const LAST_CHUNK = Buffer.from('\r\n0\r\n\r\n');

export interface Load {
  rate: number;
  p99: number;
  /** For each response, headers included. */
  bytes: number;
}

/** Goes round the hits on kept-alive connections, one request at a time on each. Any answer but a 200 is an error. */
export async function applyLoad(server: Server, hits: readonly Hit[]): Promise<Load> {
  await loadFor(WARM_UP_MS, server, hits);
  return loadFor(LOAD_MS, server, hits);
}

async function loadFor(ms: number, { port }: Server, hits: readonly Hit[]): Promise<Load> {
  const requests = hits.map(({ path, cookie }) => {
    const headers = Object.entries({ host: `127.0.0.1:${port}`, ...BROWSER_HEADERS, cookie });
    return Buffer.from(
      `GET ${path} HTTP/1.1\r\n${headers.map((pair) => `${pair.join(': ')}\r\n`).join('')}\r\n`,
    );
  });
  const times: number[] = [];
  let sent = 0;
  let bytes = 0;
  const started = performance.now();

  const drive = (resolve: () => void, reject: (error: Error) => void): void => {
    let askedAt = 0;
    let remaining: number | 'chunked' | undefined;
    let tail: Buffer = Buffer.alloc(0);
    const ask = (): void => {
      askedAt = performance.now();
      remaining = undefined;
      if (askedAt - started < ms) socket.write(requests[sent++ % requests.length] ?? '');
      else socket.end(resolve);
    };
    const callback = (size: number, buffer: Uint8Array): boolean => {
      const data = Buffer.from(buffer.buffer, buffer.byteOffset, size);
      bytes += size;
      if (remaining === undefined) {
        const head = data.toString('latin1', 0, data.indexOf('\r\n\r\n') + 4);
        if (!head.startsWith('HTTP/1.1 200'))
          socket.destroy(new Error(`The server answered ${head.slice(0, 40)}`));
        const length = /content-length: (\d+)/i.exec(head)?.[1];
        remaining = length ? head.length + Number(length) : 'chunked';
      }
      if (remaining === 'chunked')
        tail = Buffer.concat([tail, data.subarray(-LAST_CHUNK.length)]).subarray(-LAST_CHUNK.length);
      else remaining -= size;
      if (remaining === 0 || (remaining === 'chunked' && tail.equals(LAST_CHUNK))) {
        times.push(performance.now() - askedAt);
        ask();
      }
      return true;
    };
    const socket = connect(
      { host: '127.0.0.1', port, noDelay: true, onread: { buffer: Buffer.alloc(256 * 1024), callback } },
      ask,
    );
    socket.on('error', reject).on('close', () => reject(new Error('The server hung up.')));
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, () => new Promise<void>(drive)));

  const seconds = (performance.now() - started) / 1000;
  const p99 = times.sort((a, b) => a - b)[Math.floor(times.length * 0.99)] ?? NaN;
  return { rate: times.length / seconds, p99, bytes: bytes / times.length };
}
