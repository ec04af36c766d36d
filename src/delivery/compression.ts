import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import Negotiator from 'negotiator';

export type Encoding = 'br' | 'gzip';
export interface Compressed {
  br: Buffer<ArrayBuffer>;
  gzip?: Buffer<ArrayBuffer>;
}

/** A reader is waiting for these, and higher levels cost many times the time for a few per cent. */
const BROTLI = {
  params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4, [zlib.constants.BROTLI_PARAM_LGWIN]: 20 },
};

/** Up to here Brotli takes a millisecond or two, which the trips to another thread and back would double. */
const QUICK_BYTES = 256 * 1024;

const brotli = promisify(zlib.brotliCompress);
const gzip = promisify(zlib.gzip);
const unbrotli = promisify(zlib.brotliDecompress);
const compressedBodies = new WeakMap<ReadableStream, Compressed>();

export function isText(type: string | null): boolean {
  return /^text\/(?!event-stream)|^application\/(javascript|json|xml|wasm)\b|\+(json|xml)\b/.test(type ?? '');
}

/** In our order of preference, which settles a tie. */
const OFFERED = ['br', 'gzip', 'identity'];
/** Nearly every browser sends the same header. */
let last: { accepted: string; encoding: Encoding | undefined } = { accepted: '', encoding: undefined };

export function chooseEncoding(headers: Pick<Headers, 'get'>): Encoding | undefined {
  const accepted = headers.get('accept-encoding') ?? '';
  if (accepted !== last.accepted) {
    const negotiator = new Negotiator({ headers: { 'accept-encoding': accepted } });
    const [best] = (negotiator.encodings as (all: string[], options: object) => string[])(OFFERED, {
      preferred: OFFERED,
    });
    last = { accepted, encoding: best === 'br' || best === 'gzip' ? best : undefined };
  }
  return last.encoding;
}

export async function compress(bytes: Uint8Array, encoding: Encoding): Promise<Buffer<ArrayBuffer>> {
  const isQuick = encoding === 'br' && bytes.length <= QUICK_BYTES;
  const result = isQuick
    ? zlib.brotliCompressSync(bytes, BROTLI)
    : await (encoding === 'br' ? brotli(bytes, BROTLI) : gzip(bytes));
  // zlib hands back a view of a larger buffer, all of which a cache would keep alive.
  return Buffer.from(new Uint8Array(result).buffer);
}

export async function withGzip({ br }: Compressed): Promise<Compressed> {
  return { br, gzip: await compress(await unbrotli(br), 'gzip') };
}

/** Flushes each chunk, so that a streamed page still arrives in parts. */
export function createCompressor(encoding: Encoding): Transform {
  return encoding === 'br'
    ? zlib.createBrotliCompress({ ...BROTLI, flush: zlib.constants.BROTLI_OPERATION_FLUSH })
    : zlib.createGzip({ flush: zlib.constants.Z_SYNC_FLUSH });
}

/** A plain body for any middleware that reads it. If none does, the server sends the compressed bytes as they are. */
export function compressedBody(compressed: Compressed): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    controller.enqueue(await unbrotli(compressed.br));
    controller.close();
  };
  const body = new ReadableStream({ pull }, { highWaterMark: 0 });
  compressedBodies.set(body, compressed);
  return body;
}

export function compressedBytesOf(body: ReadableStream): Compressed | undefined {
  return compressedBodies.get(body);
}
