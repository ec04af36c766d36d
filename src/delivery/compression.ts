import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import Negotiator from 'negotiator';
import { textOf, type Piece } from './gzip-pieces.ts';

export type Encoding = 'br' | 'gzip';

/** A reader is waiting for these, and higher levels cost many times the time for a few per cent. */
const BROTLI = {
  params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4, [zlib.constants.BROTLI_PARAM_LGWIN]: 20 },
};

/** Up to here Brotli takes a millisecond or two, which the trips to another thread and back would double. */
const QUICK_BYTES = 256 * 1024;

const brotli = promisify(zlib.brotliCompress);
const gzip = promisify(zlib.gzip);
const compressedBodies = new WeakMap<ReadableStream, readonly Piece[]>();

export function isText(type: string | null): boolean {
  return /^text\/(?!event-stream)|^application\/(javascript|json|xml|wasm)\b|\+(json|xml)\b/.test(type ?? '');
}

/** In our order of preference, which settles a tie. */
const OFFERED = ['br', 'gzip', 'identity'];
/** Nearly every browser sends the same header. */
let last: { header: string; encodings: string[] } = { header: '', encodings: [] };

/** The encodings that the client likes at least as much as none, the best first. */
function acceptedBy(headers: Pick<Headers, 'get'>): string[] {
  const header = headers.get('accept-encoding') ?? '';
  if (header !== last.header) {
    const negotiator = new Negotiator({ headers: { 'accept-encoding': header } });
    const all = (negotiator.encodings as (all: string[], options: object) => string[])(OFFERED, {
      preferred: OFFERED,
    });
    last = { header, encodings: all.includes('identity') ? all.slice(0, all.indexOf('identity')) : all };
  }
  return last.encodings;
}

export function chooseEncoding(headers: Pick<Headers, 'get'>): Encoding | undefined {
  return acceptedBy(headers)[0] as Encoding | undefined;
}

export function acceptsGzip(headers: Pick<Headers, 'get'>): boolean {
  return acceptedBy(headers).includes('gzip');
}

export async function compress(bytes: Uint8Array, encoding: Encoding): Promise<Buffer<ArrayBuffer>> {
  const isQuick = encoding === 'br' && bytes.length <= QUICK_BYTES;
  const result = isQuick
    ? zlib.brotliCompressSync(bytes, BROTLI)
    : await (encoding === 'br' ? brotli(bytes, BROTLI) : gzip(bytes));
  // zlib hands back a view of a larger buffer, all of which a cache would keep alive.
  return Buffer.from(new Uint8Array(result).buffer);
}

/** Flushes each chunk, so that a streamed page still arrives in parts. */
export function createCompressor(encoding: Encoding): Transform {
  return encoding === 'br'
    ? zlib.createBrotliCompress({ ...BROTLI, flush: zlib.constants.BROTLI_OPERATION_FLUSH })
    : zlib.createGzip({ flush: zlib.constants.Z_SYNC_FLUSH });
}

/** A plain body for any middleware that reads it. If none does, the server sends the compressed bytes as they are. */
export function compressedBody(pieces: readonly Piece[]): ReadableStream<Uint8Array> {
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    controller.enqueue(textOf(pieces));
    controller.close();
  };
  const body = new ReadableStream({ pull }, { highWaterMark: 0 });
  compressedBodies.set(body, pieces);
  return body;
}

export function piecesOf(body: ReadableStream): readonly Piece[] | undefined {
  return compressedBodies.get(body);
}
