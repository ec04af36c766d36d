import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile, cp, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as pagefind from 'pagefind';
import type { Audience } from '../../access/audience.ts';
import { toName } from '../../access/rules.ts';
import type { SearchIndex } from '../../config/manifest.ts';
import type { PagefindOptions } from '../build.ts';
import type { JudgedFile } from '../judge.ts';
import { describeFile, listFiles, type OutputFile } from '../output/files.ts';
import type { Survey } from '../survey.ts';
import { audienceId, offerToSearch, type Place } from '../snapshot/snapshot.ts';
import { sourcePath } from '../../config/source.ts';

type Languages = Record<string, { wasm: string | null }>;

/** Starlight's defaults, which it leaves out of its dialog once its own index is off. */
export const RANKING = {
  pageLength: 0.1,
  termFrequency: 0.1,
  termSaturation: 2,
  termSimilarity: 9,
  diacriticSimilarity: 0.8,
};
/** Put ahead of Pagefind's own module, so that client.js can answer for the files that it already holds. */
const OUR_FETCH = "import { fetchForPagefind as fetch } from './pagefind.js';\n";

type SearchFile = OutputFile & { audiences: Audience[] };

/** Writes one index for each audience, from the HTML that the snapshot left in `input` and the prerendered pages. */
export async function writeSearch(
  survey: Survey,
  files: readonly JudgedFile[],
  input: string,
): Promise<{ indexes: SearchIndex[]; files: SearchFile[] }> {
  const {
    client,
    snapshot: { places },
  } = survey;
  const [options, output] = [survey.build.pagefind, join(client, 'pagefind')];
  if (!options) return { indexes: [], files: [] };
  for (const place of places) if (place.html && place.isSearchable) offerToSearch(input, place, place.html);
  const pages = searchedFiles(survey, files);
  for (const { name, audiences, html } of pages)
    for (const audience of audiences) offerToSearch(input, { name, audience }, html);
  await mkdir(output, { recursive: true });
  const { index: indexOptions, mergeIndex = [], ranking, indexWeight } = options;
  const wasm: Record<string, string> = {};
  const audiences = new Map<string, Audience>(
    [
      'public' as const,
      ...places.map((place) => place.audience),
      ...pages.flatMap((page) => page.audiences),
    ].map((audience) => [audienceId(audience), audience]),
  );
  const indexes: SearchIndex[] = [];
  // A reader with no roles gets this one index, and so Starlight's own ranking. A page's version with more in it wins.
  const [open, signedIn] = [join(input, audienceId('public')), join(input, audienceId('signed-in'))];
  if (existsSync(open) && existsSync(signedIn)) await cp(open, signedIn, { recursive: true, force: false });
  try {
    for (const [id, audience] of audiences) {
      if (!existsSync(join(input, id))) continue;
      const { openers, languages } = await writeIndex(join(input, id), output, id, indexOptions);
      const names = Object.keys(languages);
      for (const name of names) wasm[name] = `wasm.${languages[name]?.wasm ?? 'unknown'}.pagefind`;
      // Pagefind names each file by its content, and these name all the others.
      const stamp = createHash('sha256')
        .update(id + JSON.stringify(openers))
        .digest('hex')
        .slice(0, 8);
      if (names.length > 0)
        indexes.push({ id, audience, stamp, languages: names, openers, pages: {}, replaces: [] });
    }
  } finally {
    await pagefind.close();
  }
  await pairBlocksWithPages(indexes, output, places);

  const settings = { options: { ranking: { ...RANKING, ...ranking }, indexWeight }, mergeIndex, wasm };
  const script = await readFile(sourcePath('protect/search/client.js'), 'utf8');
  await writeFile(
    join(output, 'pagefind.js'),
    script.replace("'SETTINGS'", () => JSON.stringify(JSON.stringify(settings))),
  );

  await copyFile(sourcePath('protect/search/session.js'), join(output, 'session.js'));
  const [known, written] = [new Set(files.map(({ path }) => path)), [] as SearchFile[]];
  for (const inner of (await listFiles(output)).filter((each) => !known.has(`pagefind/${each}`))) {
    const readers = inner.includes('/')
      ? indexes.find(({ id }) => inner.startsWith(`${id}/`))?.audience
      : 'public';
    written.push({
      ...(await describeFile(client, `pagefind/${inner}`)),
      audiences: readers ? [readers] : [],
    });
  }
  return { indexes, files: written };
}

type Searched = { name: string; audiences: Audience[]; html: string };

export function searchedFiles({ textOf }: Survey, files: readonly JudgedFile[]): Searched[] {
  return files.flatMap((file) => {
    const html = file.pageName && file.audiences[0] ? textOf(file) : '';
    return html.includes('data-pagefind-body')
      ? { name: file.pageName ?? '', audiences: file.audiences, html }
      : [];
  });
}

async function writeIndex(
  input: string,
  output: string,
  id: string,
  options: PagefindOptions['index'],
): Promise<{ openers: SearchIndex['openers']; languages: Languages }> {
  const check = <T extends { errors: string[] }>(reply: T): T => {
    if (reply.errors.length > 0) throw new Error(`Pagefind failed: ${reply.errors.join('; ')}`);
    return reply;
  };
  const { index } = check(await pagefind.createIndex(options));
  if (!index) throw new Error('Pagefind made no index.');
  check(await index.addDirectory({ path: input }));
  const { files } = check(await index.getFiles());
  await index.deleteIndex();

  // Chunks are named `<language>_<hash>`. Where a language has just one, any search needs it.
  const chunks = files.map(({ path }) => path).filter((path) => path.endsWith('.pf_index'));
  const isOnlyChunk = (path: string): boolean =>
    chunks.includes(path) &&
    chunks.filter((other) => other.split('_')[0] === path.split('_')[0]).length === 1;
  const openers: Record<string, string> = {};
  let languages: Languages = {};
  for (const { path, content } of files) {
    const bytes = Buffer.from(content);
    if (path === 'pagefind-entry.json')
      languages = (JSON.parse(bytes.toString()) as { languages: Languages }).languages;
    if (path === 'pagefind-entry.json' || path.endsWith('.pf_meta') || isOnlyChunk(path))
      openers[basename(path)] = bytes.toString('base64');
    // Code is the same for every index, and public. The rest that lies at the top is interfaces that Starlight has its own of.
    if (path === 'pagefind.js') await writeFile(join(output, 'core.js'), OUR_FETCH + bytes.toString());
    else if (path.startsWith('wasm.')) await writeFile(join(output, path), bytes);
    else if (/[\\/]/.test(path)) {
      await mkdir(join(output, id, path, '..'), { recursive: true });
      await writeFile(join(output, id, path), bytes);
    }
  }
  return { languages, openers };
}

/** A page with a block is in two indexes. The browser needs to know which records are the same page. */
async function pairBlocksWithPages(
  indexes: SearchIndex[],
  output: string,
  places: readonly Place[],
): Promise<void> {
  const records = new Map<string, Promise<Map<string, string>>>();
  const recordOf = async ({ audience, name }: Place): Promise<string | undefined> => {
    const id = audienceId(audience);
    if (!records.has(id)) records.set(id, readRecordIds(join(output, id, 'fragment')));
    return (await records.get(id))?.get(name);
  };
  const pages = new Map(places.filter(({ kind }) => kind !== 'block').map((place) => [place.name, place]));
  for (const block of places.filter(({ kind }) => kind === 'block')) {
    const index = indexes.find(({ id }) => id === audienceId(block.audience));
    const page = pages.get(block.name) ?? block;
    const isCopied = page.audience === 'public' && indexes.some(({ audience }) => audience === 'signed-in');
    const [own, plain] = [
      await recordOf(block),
      await recordOf(isCopied ? { ...page, audience: 'signed-in' } : page),
    ];
    if (!index || !own) continue;
    index.pages[own] = block.name;
    if (plain && plain !== own) index.replaces.push(plain);
  }
}

async function readRecordIds(folder: string): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  for (const file of existsSync(folder) ? await readdir(folder) : []) {
    const text = gunzipSync(await readFile(join(folder, file))).toString();
    const { url } = JSON.parse(text.slice(text.indexOf('{'))) as { url: string };
    ids.set(toName(url), file.replace('.pf_fragment', ''));
  }
  return ids;
}
