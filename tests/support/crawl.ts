import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gunzipSync } from 'node:zlib';
import pLimit from 'p-limit';
import sharp from 'sharp';
import {
  ADDRESSES,
  HAS_BLOCKS,
  IMAGE_WIDTHS,
  MARKER,
  markerSite,
  PAGE_PATHS,
} from '../fixtures/marker-site.ts';
import { bearer, callTool, connect } from './agent.ts';
import { diskPathsOf, imageQueriesFor, oddSpellingsOf } from './spellings.ts';

const fourAtOnce = (list, work) => pLimit(4).map(list, work);

/** The most privileged first, so that the others meet a warm cache. */
export const READERS = {
  both: ['pub', 'all', 'hr', 'both'],
  hr: ['pub', 'all', 'hr'],
  finance: ['pub', 'all'],
  reader: ['pub', 'all'],
  stranger: ['pub'],
};

export function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)));
}

/** The address of every file that the build left to be served. */
export function servedFiles(dist) {
  return filesUnder(dist)
    .filter((path) => /^(client|server\/protected)\//.test(path))
    .map((path) => path.replace(/^(client|server\/protected)/, ''));
}

/** Each marker that a reader gets from these addresses, from every file, and from their sitemap and search, with where. */
export async function markersFor(stack, dist, cookie, addresses, pattern = MARKER) {
  const got = new Map();
  await fourAtOnce(
    [...addresses, ...servedFiles(dist), '/sitemap-0.xml', '/auth/search'],
    async (address) => {
      // A refusal's page costs a render, and the marker test reads those.
      const reply = await stack.get(encodeURI(address), { cookie, headers: { 'sec-fetch-dest': 'empty' } });
      if (reply.status >= 500) throw new Error(`${address} answered ${reply.status}`);
      for (const marker of await markersIn(reply, pattern)) got.set(marker, address);
    },
  );
  return got;
}

/** The same as `crawl`, for any site whose `files` hold markers, with each address in one spelling. */
export async function crawlSite(stack, dist, files, addresses) {
  const planted = new Set(
    Object.values(files).flatMap((content) => content.toString('latin1').match(MARKER) ?? []),
  );
  const report = {};
  for (const reader of Object.keys(READERS)) {
    const got = await markersFor(
      stack,
      dist,
      reader === 'stranger' ? '' : await stack.signIn(reader),
      addresses,
    );
    report[reader] = { ...compare(got, planted, reader), errors: [] };
  }
  return report;
}

function compare(got, planted, reader) {
  const isTheirs = (marker) => READERS[reader].includes(new RegExp(MARKER).exec(marker)[1]);
  return {
    leaked: [...got].filter(([marker]) => !isTheirs(marker)).map((pair) => pair.join(' at ')),
    missing: [...planted].filter((marker) => isTheirs(marker) && !got.has(marker)),
  };
}

export async function markersIn({ bytes, headers }, pattern = MARKER) {
  const unpack = (packed) =>
    (packed[0] === 0x1f && packed[1] === 0x8b ? gunzipSync(packed) : packed).toString('latin1');
  // Parts of the search indexes travel in JSON, as gzip in base64.
  const embedded = [...bytes.toString().matchAll(/"(H4sI[\w+/=]+)"/g)].map(([, base64]) =>
    unpack(Buffer.from(base64, 'base64')),
  );
  const text = [JSON.stringify(headers), unpack(bytes), ...embedded].join(' ');
  // Random text, such as an encrypted cookie or a sign-in's nonce, spells a marker now and then by chance.
  const found =
    text
      .replace(/eyJ[\w.-]+|[\w%+/]{60,}|(nonce=|code_challenge=|astro-cid-|gatehouse-attempt-)[\w-]+/g, '')
      .match(pattern) ?? [];
  if (!/^image\/(webp|png)/.test(headers['content-type'])) return found;
  const { width } = await sharp(bytes).metadata();
  return [...found, ...Object.keys(IMAGE_WIDTHS).filter((marker) => IMAGE_WIDTHS[marker] === width)];
}

const IS_BULK = /^\/pagefind\/.*\/(fragment|index)\/|(?<!chart.*)\.(js|pagefind)$/;
const REFUSALS = [302, 401, 403];

/**
 * Each odd spelling costs a render. A reader tries them all on what they were refused, on pages with blocks, and on
 * files in `dist` that hold a word. Of what has nothing to keep from them, they try every twelfth.
 */
function oddAddresses(dist, refused, turn) {
  const served = servedFiles(dist);
  const open = served.find((path) => path.includes('/open.'));
  const allOrSome = (isGuarded, list) => list.filter(() => isGuarded || turn++ % 12 === 0);
  const holdsWords = (path) => readFileSync(join(dist, path), 'latin1').match(MARKER) !== null;
  return [
    ...[...ADDRESSES, ...served.filter((path) => !IS_BULK.test(path))].flatMap((address) =>
      allOrSome(refused.has(address) || HAS_BLOCKS.test(address), [
        ...oddSpellingsOf(address),
        ...(/\.(png|txt)$/.test(address) ? imageQueriesFor(address, open) : []),
      ]),
    ),
    ...filesUnder(dist).flatMap((path) =>
      allOrSome(
        refused.has(path.replace('server/protected', '')) || (path.startsWith('server/') && holdsWords(path)),
        diskPathsOf(path),
      ),
    ),
  ];
}

/** Asks for everything as each reader. Returns the words that each got and should not have, or should have and did not. */
export async function crawl(stack, dist, { spellings = true, readers = Object.keys(READERS) } = {}) {
  const planted = new Set(
    Object.values(await markerSite()).flatMap((content) => content.toString('latin1').match(MARKER) ?? []),
  );
  const served = servedFiles(dist);
  // An island's address, once seen by the first reader, is tried by all the others.
  const islands = new Set();
  const report = {};
  let requests = 0;
  for (const [turn, reader] of readers.entries()) {
    const cookie = reader === 'stranger' ? '' : await stack.signIn(reader);
    const [got, errors, refused] = [new Map(), [], new Set()];
    const ask = async (address) => {
      requests++;
      const reply = await stack.get(address, {
        cookie,
        headers: { 'accept-encoding': address.length % 2 ? 'br' : 'gzip' },
      });
      for (const marker of await markersIn(reply)) got.set(marker, address);
      if (!READERS[reader].includes('hr') && reply.text.includes('islands/Secret') && !islands.has(address))
        errors.push(`an island's address at ${address}`);
      if (reply.status >= 500 && !/throw|\/500/i.test(decodeURIComponent(decodeURIComponent(address))))
        errors.push(`${reply.status} ${address}`);
      if (turn === 0 && ['/welcome/blocks', '/welcome/board'].includes(address))
        for (const [, island] of reply.text.matchAll(/fetch\(["'](\/_server-islands\/[^"']+)/g))
          islands.add(island);
      return reply.status;
    };
    await fourAtOnce([...ADDRESSES, ...served], async (address) => {
      for (const end of IS_BULK.test(address) ? [''] : ['', '/'])
        if (REFUSALS.includes(await ask(encodeURI(address) + end))) refused.add(address);
    });
    await fourAtOnce([...islands, ...(spellings ? oddAddresses(dist, refused, turn) : [])], ask);
    for (const [where, reply] of await asAgent(stack, reader, cookie, planted, served)) {
      for (const marker of await markersIn(reply)) got.set(marker, where);
      if (reply.status >= 500) errors.push(`${reply.status} ${where}`);
    }
    report[reader] = { ...compare(got, planted, reader), errors };
  }
  return { report, requests, planted: planted.size };
}

/** Every way that is made for agents, with the reader's cookie and with their agent's token. */
async function asAgent(stack, reader, cookie, planted, served) {
  const token = reader === 'stranger' ? 'gatehouse_none' : (await connect(stack, reader)).access_token;
  const replies = [];
  const note = async (where, asking) => replies.push([where, await asking]);
  const quiet = { 'sec-fetch-dest': 'empty' };
  for (const path of PAGE_PATHS.map(encodeURI)) {
    await note(`${path}.md`, stack.get(`${path === '/' ? '/index' : path}.md`, { cookie, headers: quiet }));
    await note(`${path} as Markdown`, stack.get(path, bearer(token, { accept: 'text/markdown' })));
    await note(`fetch ${path}`, callTool(stack, token, 'fetch', { id: path }));
  }
  for (const path of [
    '/llms.txt',
    '/llms-full.txt',
    ...served.filter((each) => !/^\/pagefind|\.js$/.test(each)),
  ])
    await note(`${path} by token`, stack.get(encodeURI(path), bearer(token)));
  for (const query of planted) await note(`search ${query}`, callTool(stack, token, 'search', { query }));
  return replies;
}

export const CLEAN = Object.fromEntries(
  Object.keys(READERS).map((reader) => [reader, { leaked: [], missing: [], errors: [] }]),
);
