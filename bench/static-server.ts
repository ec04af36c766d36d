// Serves a static build as a good host does: compressed, with validators, hashed files cached for good and the rest for ten minutes.
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import { lookup } from 'mrmime';

const kept = new Map<string, { body: Buffer; headers: Record<string, string> }>();

createServer(({ url = '/', headers: asked }, response) => {
  const path = join(
    process.argv[2] ?? '',
    new URL(url, 'http://localhost').pathname.replace(/\/$/, '/index.html'),
  );
  if (!kept.has(path) && statSync(path, { throwIfNoEntry: false })?.isFile()) {
    const [bytes, type] = [readFileSync(path), lookup(path) ?? 'application/octet-stream'];
    const isText = /text|json|svg/.test(type);
    const headers = {
      'content-type': type,
      'cache-control': path.includes('/_astro/')
        ? 'public, max-age=31536000, immutable'
        : 'public, max-age=600',
      etag: `"${createHash('sha256').update(bytes).digest('hex').slice(0, 16)}"`,
      ...(isText && { 'content-encoding': 'br' }),
    };
    kept.set(path, { body: isText ? brotliCompressSync(bytes) : bytes, headers });
  }
  const file = kept.get(path);
  const isSame = file && asked['if-none-match'] === file.headers['etag'];
  response.writeHead(!file ? 404 : isSame ? 304 : 200, file?.headers).end(isSame ? undefined : file?.body);
}).listen(Number(process.env['PORT']), '127.0.0.1');
