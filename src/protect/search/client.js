// @ts-check
// Served as /pagefind/pagefind.js, where Starlight's search dialog looks for Pagefind. It offers the part of
// Pagefind's interface that the dialog uses, over all the indexes that this reader may have.

/**
 * @typedef {Omit<import('../../config/manifest.ts').SearchIndex, 'audience'>} Index
 * @typedef {Record<string, Record<string, number>>} Counts
 * @typedef {{ id: string, data: () => Promise<{ content: string, meta: object }> }} Result
 * @typedef {{ results: Result[], filters: Counts }} Found
 * @typedef {{ filters?: object }} SearchOptions
 * @typedef {object} Pagefind
 * @property {(path: string, options: object) => Promise<void>} mergeIndex
 * @property {(term: string, options?: SearchOptions) => Promise<Found>} search
 * @property {(term: string, options?: SearchOptions) => Promise<void>} preload
 * @property {() => Promise<Counts>} filters
 * @property {() => Promise<void>} destroy
 * @typedef {{ pagefind?: Pagefind, indexes: Index[] }} Engine
 */

import { searchAgain, showReader } from './session.js';

/** A filter of our own, whose value is the index that a result came from. The dialog never sees it. */
const SOURCE = 'gatehouse-index';

/** @type {{ wasm: Record<string, string>, options: object, mergeIndex: { bundlePath: string, mergeFilter?: object }[] }} */
const settings = JSON.parse('SETTINGS');
const folder = new URL('./', import.meta.url).pathname;
/** @type {object} */
let dialogOptions = {};
/** @type {Promise<Engine> | undefined} */
let engine;
/** @type {Index[]} */
let held = [];
/** Names what `held` holds. @type {string | null} */
let stamp = null;
/** @type {Promise<boolean> | undefined} */
let checking;
let isChecked = false;

/** @type {Map<string, Promise<Response>>} */
const earlyFetches = new Map();

/** Stands in for Pagefind's `fetch`. A worker would not use it, so Pagefind runs without one. @param {string} address */
export async function fetchForPagefind(address) {
  const [id, ...rest] = address.slice(folder.length).replace(/\?.*/, '').split('/');
  const name = rest.at(-1) ?? '';
  const index = held.find((each) => each.id === id);
  const opener = index?.openers[name];
  if (opener) return new Response(Uint8Array.from(atob(opener), (char) => char.charCodeAt(0)));
  if (!index) return fetch(address);
  if (!name.startsWith('wasm.')) {
    const reply = await fetch(address);
    // A deploy or the end of the session has come between a search and one of its results.
    if (!reply.ok) void recover();
    return reply;
  }
  const early = earlyFetches.get(name);
  earlyFetches.delete(name);
  return early ?? fetch(folder + name);
}

/** Asks who this tab is now, and which indexes are theirs. Resolves to whether those have changed. */
function check() {
  const ask = async () => {
    const query = new URLSearchParams({
      lang: document.documentElement.lang.toLowerCase(),
      ...(stamp !== null && { stamp }),
    });
    const reply = await fetch(`${folder}../auth/search?${query}`).catch(() => undefined);
    showReader(
      reply?.headers.get('gatehouse-reader') ?? 'unavailable',
      folder.replace(/pagefind\/$/, 'auth/sign-in'),
    );
    isChecked = true;
    if (reply?.status !== 200) return false;
    held = await reply.json();
    stamp = reply.headers.get('gatehouse-stamp');
    engine = undefined;
    return true;
  };
  return (checking ??= ask().finally(() => (checking = undefined)));
}

async function recover() {
  if (await check()) await searchAgain();
}

// The reader may be back from signing in, in another tab.
addEventListener(
  'focus',
  () => void (document.querySelector('dialog[open] .gatehouse-search-notice') && recover()),
);

/** @returns {Promise<Engine>} */
async function start() {
  const indexes = held;
  const core = await import(`${folder}core.js`);
  const own = indexes.map(({ id }) => ({
    ...settings.options,
    ...dialogOptions,
    bundlePath: `${folder}${id}/`,
    mergeFilter: {},
  }));
  const [first, ...others] = [...own, ...settings.mergeIndex].map(({ bundlePath, ...options }, number) => ({
    ...options,
    basePath: bundlePath,
    mergeFilter: { ...options.mergeFilter, [SOURCE]: String(number) },
  }));
  if (!first) return { indexes };

  /** @type {Pagefind} */
  const pagefind = core.createInstance({ ...first, noWorker: true });
  await Promise.all(others.map((options) => pagefind.mergeIndex(options.basePath, options)));
  return { pagefind, indexes };
}

/** A start that failed is tried again by the next keystroke. @returns {Promise<Engine>} */
async function started() {
  if (stamp === null && !checking) {
    // Pagefind would ask for its code and its WebAssembly only after all the rest had arrived.
    const wasm = settings.wasm[document.documentElement.lang.toLowerCase()];
    if (wasm) earlyFetches.set(wasm, fetch(folder + wasm));
    import(`${folder}core.js`).catch(() => undefined);
    void check();
  }
  await checking;
  return (engine ??= start().catch((error) => {
    engine = undefined;
    throw error;
  }));
}

/**
 * The indexes that really hold a word, or the start of one. An index that does not falls back to ever shorter
 * beginnings of it, down to "a", and that noise would bury another index's true results.
 * @param {Pagefind} pagefind @param {string} word @returns {Promise<string[]>}
 */
async function sourcesOf(pagefind, word) {
  const fold = (/** @type {string} */ text) =>
    text
      .normalize('NFD')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]/gu, '');
  const answering = async (/** @type {string} */ term) =>
    Object.entries((await pagefind.search(term)).filters[SOURCE] ?? {}).flatMap(([source, count]) =>
      count > 0 ? [source] : [],
    );
  const [exact, loose] = await Promise.all([answering(`"${word}"`), answering(word)]);
  const checks = loose.map(async (source) => {
    if (exact.includes(source)) return [source];
    const best = await (await pagefind.search(word, { filters: { [SOURCE]: source } })).results[0]?.data();
    return best && fold(best.content + Object.values(best.meta).join()).includes(fold(word)) ? [source] : [];
  });
  return (await Promise.all(checks)).flat();
}

/** @param {Pagefind} pagefind @param {string} term @param {SearchOptions} options @returns {Promise<Found | undefined>} */
async function searchTrueSources(pagefind, term, options) {
  const segments = new Intl.Segmenter(undefined, { granularity: 'word' }).segment(term);
  const words = [...segments].filter(({ isWordLike }) => isWordLike).map(({ segment }) => segment);
  const [first, ...others] = await Promise.all(words.map((word) => sourcesOf(pagefind, word)));
  if (!first) return pagefind.search(term, options);
  const any = first.filter((source) => others.every((sources) => sources.includes(source)));
  return any.length > 0
    ? pagefind.search(term, { ...options, filters: { ...options.filters, [SOURCE]: { any } } })
    : undefined;
}

/** @param {Counts | undefined} counts @returns {Counts} */
function withoutOurFilter(counts) {
  return Object.fromEntries(Object.entries(counts ?? {}).filter(([name]) => name !== SOURCE));
}

/** Each new dialog calls this first. Under a client-side router, the language may have changed. @param {object} given */
export async function options(given) {
  dialogOptions = given;
  await destroy();
}

export async function init() {
  await started();
}

export async function destroy() {
  const old = engine;
  [engine, stamp] = [undefined, null];
  await (await old?.catch(() => undefined))?.pagefind?.destroy();
}

export async function filters() {
  return withoutOurFilter(await (await started()).pagefind?.filters());
}

/** @param {string} term @param {SearchOptions} [searchOptions] */
export async function preload(term, searchOptions) {
  // The dialog waits for more typing, which is time enough to ask.
  if (stamp !== null) void check();
  await (await started()).pagefind?.preload(term, searchOptions);
}

/** @param {string} term @param {SearchOptions} [searchOptions] @returns {Promise<Found>} */
export async function search(term, searchOptions = {}) {
  if (!isChecked && stamp !== null) void check();
  const { pagefind, indexes } = await started();
  isChecked = false;
  const found = pagefind && (await searchTrueSources(pagefind, term, searchOptions));
  const pages = new Map(indexes.flatMap((index) => Object.entries(index.pages)));
  const listed = new Set(indexes.flatMap((index) => index.replaces));
  const results = (found?.results ?? []).filter(({ id }) => {
    const page = pages.get(id) ?? id;
    return !listed.has(page) && listed.add(page);
  });
  return { ...found, results, filters: withoutOurFilter(found?.filters) };
}
