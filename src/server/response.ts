import { once } from 'node:events';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ReadableStream as NodeStream } from 'node:stream/web';
import { acceptsGzip, chooseEncoding, createCompressor, isText, piecesOf } from '../delivery/compression.ts';
import { toGzip, type Piece } from '../delivery/gzip-pieces.ts';

/** Below this, compressing costs more than it saves. */
const SMALLEST_COMPRESSED_BYTES = 256;

/** Writes a response no faster than the client reads it, compressing text on the way. */
export async function writeResponse(
  response: Response,
  asked: Pick<Headers, 'get'>,
  outgoing: ServerResponse,
): Promise<void> {
  const { status, body } = response;
  const headers: OutgoingHttpHeaders = Object.fromEntries(response.headers);
  if (headers['set-cookie']) headers['set-cookie'] = response.headers.getSetCookie();
  if (!body) return void outgoing.writeHead(status, headers).end();

  const mayCompress =
    status !== 206 && !headers['content-encoding'] && isText(response.headers.get('content-type'));
  const encoding = mayCompress && !isTiny(response) ? chooseEncoding(asked) : undefined;
  if (mayCompress && !/accept-encoding/i.test(String(headers.vary))) {
    headers.vary = headers.vary ? `${String(headers.vary)}, Accept-Encoding` : 'Accept-Encoding';
  }
  if (encoding) {
    headers['content-encoding'] = encoding;
    delete headers['content-length'];
    if (headers.etag?.startsWith('"')) headers.etag = `W/${headers.etag}`;
    const pieces = piecesOf(body);
    if (pieces && acceptsGzip(asked)) return writePieces(outgoing, status, headers, pieces);
  }
  if (outgoing.req.method === 'HEAD') {
    outgoing.writeHead(status, headers).end();
    return body.cancel();
  }
  // A page that fails before any of it has gone can still be answered with a plain 500. An error page is held whole.
  const isPage = response.headers.get('content-type')?.startsWith('text/html');
  const source =
    isPage && status >= 400
      ? Readable.from([Buffer.from(await response.arrayBuffer())])
      : Readable.fromWeb(body as NodeStream);
  if (isPage && status < 400) await Promise.race([once(source, 'readable'), once(source, 'close')]);
  outgoing.writeHead(status, headers);
  await (encoding ? pipeline(source, createCompressor(encoding), outgoing) : pipeline(source, outgoing));
}

/** In one write to the socket, with no copy. */
export function writePieces(
  outgoing: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  pieces: readonly Piece[],
): void {
  const parts = toGzip(pieces);
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  outgoing.writeHead(status, { ...headers, 'content-encoding': 'gzip', 'content-length': length }).cork();
  for (const part of parts) outgoing.write(part);
  outgoing.end();
}

/** Refusals are a few bytes of JSON or plain text that state no length. */
function isTiny({ headers, status }: Response): boolean {
  const length = headers.get('content-length');
  if (length !== null) return Number(length) < SMALLEST_COMPRESSED_BYTES;
  return status >= 300 && !headers.get('content-type')?.startsWith('text/html');
}
