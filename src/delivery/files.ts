import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { parse as parseRange } from 'range-parser';
import type { Audience } from '../access/audience.ts';
import type { StoredFile } from '../site/built.ts';
import { nameOfPath, site } from '../site/site.ts';
import type { Visit } from '../request/visit.ts';
import { chooseEncoding, compress, isText } from './compression.ts';
import { failedCondition, wantedRange, type Validators } from './conditions.ts';
import { derive, type Derived } from './derived.ts';
import { markAsFile } from './headers.ts';

/** Smaller files gain nothing. Larger ones are compressed as they stream, and not held in memory. */
const KEPT_COMPRESSED = { fromBytes: 256, toBytes: 4 * 1024 * 1024 };
/** range-parser's code for a range that is well formed and cannot be met. */
const RANGE_PAST_THE_END = 2;

type Asker = Pick<Visit, 'method' | 'headers'>;

interface Content extends Validators {
  type: string;
  size: number;
  headers?: Record<string, string> | undefined;
  cacheControl: string;
  isAlwaysAskedFor?: boolean | undefined;
  /** Both ends are included. */
  read(start: number, end: number): BodyInit;
}

/** Answers a request for a file. As the adapter does, it first sends a page to the spelling that `trailingSlash` asks for. */
export async function sendStoredFile(visit: Visit, file: StoredFile): Promise<Response> {
  const { pathname, search } = visit.url;
  const isPage = file.path.endsWith('.html') && !nameOfPath(pathname)?.endsWith('.html');
  const bare = pathname.replace(/\/+$/, '');
  const wanted = { always: `${bare}/`, never: bare || '/', ignore: pathname }[site.trailingSlash];
  if (isPage && wanted !== pathname && !wanted.startsWith('//'))
    return new Response(null, { status: 301, headers: { location: wanted + search } });
  if (!file.inserts || !['GET', 'HEAD'].includes(visit.method)) return sendFile(visit, file);
  // It differs by reader, so it goes as a page does, and no shared cache keeps it.
  const inserts = file.inserts.filter(({ audiences }) => visit.may(audiences));
  const common = await readFile(file.path, 'utf8');
  const parts = inserts.map(({ at, html }, n) => common.slice(inserts[n - 1]?.at ?? 0, at) + html);
  return new Response(parts.join('') + common.slice(inserts.at(-1)?.at), {
    headers: { ...file.headers, 'content-type': file.type },
  });
}

/** Sends a file of the manifest. The caller has checked the reader. */
export async function sendFile(asker: Asker, file: StoredFile): Promise<Response> {
  const cacheControl = cacheControlOf(file);
  const isWorthKeeping =
    isText(file.type) && file.size >= KEPT_COMPRESSED.fromBytes && file.size <= KEPT_COMPRESSED.toBytes;
  const isPartial = asker.method === 'GET' && asker.headers.get('range') !== null;
  // A range, or an `If-Match`, is about the file's own bytes.
  const isAboutBytes = isPartial || asker.headers.get('if-match')?.includes(`"${file.hash}"`);
  const encoding = isWorthKeeping && !isAboutBytes ? chooseEncoding(asker.headers) : undefined;
  if (!encoding) {
    const read = (start: number, end: number): BodyInit => streamOf(file.path, start, end);
    return send(asker, { ...file, etag: `"${file.hash}"`, cacheControl, read });
  }
  const key = `${file.hash}-${encoding}`;
  const { bytes } = await derive(key, async () => ({
    bytes: await compress(await readFile(file.path), encoding),
    type: '',
  }));
  const read = (start: number, end: number): BodyInit => bytes.subarray(start, end + 1);
  const response = send(asker, { ...file, size: bytes.length, etag: `"${key}"`, cacheControl, read });
  if (response.status === 200) response.headers.set('content-encoding', encoding);
  return response;
}

export function sendDerived(
  asker: Asker,
  key: string,
  { bytes, type }: Derived,
  source: { audiences: readonly Audience[]; isAlwaysAskedFor?: boolean | undefined },
): Response {
  const cacheControl = cacheControlOf(source);
  const read = (start: number, end: number): BodyInit => bytes.subarray(start, end + 1);
  return send(asker, { ...source, type, size: bytes.length, etag: `"${key}"`, cacheControl, read });
}

/** A private file may stay in its reader's own browser, which must ask again before it uses any but a picture or a font. */
function cacheControlOf({
  audiences,
  immutable,
}: {
  audiences: readonly Audience[];
  immutable?: boolean;
}): string {
  if (!audiences.includes('public')) return 'private, no-cache';
  return immutable ? 'public, max-age=31536000, immutable' : 'public, max-age=0, must-revalidate';
}

function send({ method, headers: asked }: Asker, content: Content): Response {
  if (method !== 'GET' && method !== 'HEAD')
    return new Response(null, { status: 405, headers: { allow: 'GET, HEAD' } });
  const { type, size, etag, cacheControl } = content;
  const headers = new Headers({
    ...content.headers,
    etag,
    'cache-control': cacheControl,
    'accept-ranges': 'bytes',
  });
  if (content.modified) headers.set('last-modified', new Date(content.modified * 1000).toUTCString());
  if (isText(type)) headers.set('vary', 'Accept-Encoding');
  const answer = (status: number, body: BodyInit | null = null): Response =>
    markAsFile(new Response(body, { status, headers }), content);

  // An error is not the file, so no cache may keep it as one.
  const failed = failedCondition(asked, content);
  if (failed) return failed === 304 ? answer(304) : new Response(null, { status: failed });

  const wanted = wantedRange(method, asked, content);
  const parsed = wanted ? parseRange(size, wanted) : undefined;
  if (parsed?.code === RANGE_PAST_THE_END && parsed.ranges.length === 0) {
    return new Response(null, { status: 416, headers: { 'content-range': `bytes */${size}` } });
  }
  // Several ranges at once get the whole file, as the standard allows.
  const range = parsed?.code === 0 && parsed.ranges.length === 1 ? parsed.ranges[0] : undefined;
  const { start, end } = range ?? { start: 0, end: size - 1 };
  if (range) headers.set('content-range', `bytes ${start}-${end}/${size}`);
  headers.set('content-type', type);
  headers.set('content-length', String(end - start + 1));
  return answer(range ? 206 : 200, size === 0 ? null : content.read(start, end));
}

/** Opens the file on the first read, and reads no faster than the client takes it. */
function streamOf(path: string, start: number, end: number): ReadableStream<Uint8Array> {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  const source: UnderlyingDefaultSource<Uint8Array> = {
    async pull(controller) {
      const next = await (chunks ??= createReadStream(path, { start, end })[Symbol.asyncIterator]()).next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: async () => void (await chunks?.return?.()),
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}
