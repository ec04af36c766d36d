// @ts-check
// Served as /pagefind/pagefind.js, where Starlight's search dialog looks for Pagefind. It offers the part of
// Pagefind's interface that the dialog uses, over all the indexes that this reader may have.

/**
 * @typedef {Omit<import('../config/manifest.ts').SearchIndex, 'audience'>} Index
 * @typedef {{ results: { id: string }[], filters: object }} Found
 * @typedef {object} Pagefind
 * @property {(path: string, options: object) => Promise<void>} mergeIndex
 * @property {(term: string, options?: object) => Promise<Found>} search
 * @property {(term: string, options?: object) => Promise<void>} preload
 * @property {() => Promise<object>} filters
 * @property {() => Promise<void>} destroy
 * @typedef {{ pagefind?: Pagefind, indexes: Index[] }} Engine
 */

/** @type {{ options: object, mergeIndex: { bundlePath: string }[] }} */
const settings = JSON.parse('SETTINGS');
const folder = new URL('./', import.meta.url).pathname;
/** @type {object} */
let dialogOptions = {};
/** @type {Promise<Engine> | undefined} */
let engine;

/** @returns {Promise<Engine>} */
async function start() {
  const [core, reply] = await Promise.all([import(`${folder}core.js`), fetch(`${folder}../auth/me`)]);
  const language = document.documentElement.lang.toLowerCase();
  /** @type {{ search: Index[] }} */
  const { search } = await reply.json();
  // Asked for a language that it lacks, an index would answer in another.
  const inLanguage = search.filter((index) => index.languages.includes(language));
  const indexes = inLanguage.length > 0 ? inLanguage : search;
  const [first, ...others] = indexes.map(({ id }) => `${folder}${id}/`);
  if (!first) return { indexes };

  const options = { ...settings.options, ...dialogOptions };
  /** @type {Pagefind} */
  const pagefind = core.createInstance({ ...options, basePath: first });
  await Promise.all([
    ...others.map((path) => pagefind.mergeIndex(path, options)),
    ...settings.mergeIndex.map(({ bundlePath, ...rest }) => pagefind.mergeIndex(bundlePath, rest)),
  ]);
  return { pagefind, indexes };
}

/** A start that failed is tried again by the next keystroke. @returns {Promise<Engine>} */
function started() {
  return (engine ??= start().catch((error) => {
    engine = undefined;
    throw error;
  }));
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
  engine = undefined;
  await (await old?.catch(() => undefined))?.pagefind?.destroy();
}

export async function filters() {
  return (await started()).pagefind?.filters() ?? {};
}

/** @param {string} term @param {object} [searchOptions] */
export async function preload(term, searchOptions) {
  await (await started()).pagefind?.preload(term, searchOptions);
}

/** @param {string} term @param {object} [searchOptions] @returns {Promise<Found>} */
export async function search(term, searchOptions) {
  const { pagefind, indexes } = await started();
  const found = (await pagefind?.search(term, searchOptions)) ?? { results: [], filters: {} };
  const pages = new Map(indexes.flatMap((index) => Object.entries(index.pages)));
  const listed = new Set(indexes.flatMap((index) => index.replaces));
  const results = found.results.filter(({ id }) => {
    const page = pages.get(id) ?? id;
    return !listed.has(id) && !listed.has(page) && listed.add(page);
  });
  return { ...found, results };
}
