import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';

/** Sends the path exactly as written, which fetch would not. It goes to loopback whatever the address says. */
export async function request(
  url,
  { method = 'GET', headers = {}, cookie = '', body = undefined, host = '127.0.0.1' } = {},
) {
  const [, authority, port, path] = /^http:\/\/([^/:]+:(\d+))(.*)$/s.exec(url);
  const reply = await new Promise((resolve, reject) => {
    const all = { host: authority, ...(cookie && { cookie }), ...headers };
    http
      .request({ host, port, path: path || '/', method, headers: all, maxHeaderSize: 65_536 }, resolve)
      .on('error', reject)
      .end(body);
  });
  const wire = await buffer(reply);
  const decode = { br: brotliDecompressSync, gzip: gunzipSync }[reply.headers['content-encoding']];
  const bytes = decode && wire.length > 0 ? decode(wire) : wire;
  return {
    status: reply.statusCode,
    headers: reply.headers,
    cookies: reply.headers['set-cookie'] ?? [],
    wire,
    bytes,
    text: bytes.toString(),
  };
}

export const cookieHeaderOf = (lines) =>
  lines
    .map((line) => line.split(';')[0])
    .filter((pair) => !pair.endsWith('='))
    .join('; ');

export const postForm = (fields, headers = {}) => ({
  method: 'POST',
  body: new URLSearchParams(fields).toString(),
  headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
});

/** Keeps cookies by host name and follows redirects, for sign-ins that need no real browser. */
export class Jar {
  #hosts = new Map();

  #of(url) {
    const { hostname } = new URL(url);
    return this.#hosts.get(hostname) ?? this.#hosts.set(hostname, new Map()).get(hostname);
  }

  header(url) {
    return [...this.#of(url)].map((pair) => pair.join('=')).join('; ');
  }

  keep(url, lines) {
    for (const line of lines) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) this.#of(url).set(name, value);
      else this.#of(url).delete(name);
    }
  }

  async send(url, options = {}) {
    const reply = await request(url, { ...options, cookie: this.header(url) });
    this.keep(url, reply.cookies);
    return { ...reply, url };
  }

  async follow(url, options = {}, hops = 12) {
    if (hops === 0) throw new Error(`A redirect loop, through ${url}`);
    const reply = await this.send(url, options);
    return reply.headers.location
      ? this.follow(new URL(reply.headers.location, url).href, {}, hops - 1)
      : reply;
  }
}
