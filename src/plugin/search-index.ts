import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { StarlightUserConfig } from '@astrojs/starlight/types';
import * as pagefind from 'pagefind';
import type { Audience } from '../access/audience.ts';
import { toName } from '../access/rules.ts';
import type { SearchIndex } from '../config/manifest.ts';
import { audienceId, type Place } from './snapshot.ts';
import { sourcePath } from './source.ts';

export type PagefindOptions = Exclude<StarlightUserConfig['pagefind'], boolean | undefined>;

/** Starlight's defaults, which it leaves out of its dialog once its own index is off. */
const RANKING = {
  pageLength: 0.1,
  termFrequency: 0.1,
  termSaturation: 2,
  termSimilarity: 9,
  diacriticSimilarity: 0.8,
};
/** Pagefind's ready-made interfaces. Starlight bundles its own. */
const UNUSED_FILES = /^pagefind-(.*ui|highlight)\.(js|css)$/;

/** Writes one index per audience under `output`, from the HTML that the snapshot left in `input`. */
export async function writeSearch(
  input: string,
  output: string,
  places: readonly Place[],
  options: PagefindOptions,
): Promise<SearchIndex[]> {
  await mkdir(output, { recursive: true });
  const { index: indexOptions, mergeIndex = [], ranking, indexWeight } = options;
  const settings = { options: { ranking: { ...RANKING, ...ranking }, indexWeight }, mergeIndex };
  const client = await readFile(sourcePath('plugin/search-client.js'), 'utf8');
  await writeFile(
    join(output, 'pagefind.js'),
    client.replace("'SETTINGS'", () => JSON.stringify(JSON.stringify(settings))),
  );

  const audiences = new Map<string, Audience>(
    [['public' as const], places.map((place) => place.audience)]
      .flat()
      .map((audience) => [audienceId(audience), audience]),
  );
  const indexes: SearchIndex[] = [];
  try {
    for (const [id, audience] of audiences) {
      if (!existsSync(join(input, id))) continue;
      const languages = await writeIndex(join(input, id), join(output, id), indexOptions);
      await rename(join(output, id, 'pagefind.js'), join(output, 'core.js'));
      if (languages.length > 0) indexes.push({ id, audience, languages, pages: {}, replaces: [] });
      else await rm(join(output, id), { recursive: true });
    }
  } finally {
    await pagefind.close();
  }
  await pairBlocksWithPages(indexes, output, places);
  return indexes;
}

async function writeIndex(
  input: string,
  output: string,
  options: PagefindOptions['index'],
): Promise<string[]> {
  const check = <T extends { errors: string[] }>(reply: T): T => {
    if (reply.errors.length > 0) throw new Error(`Pagefind failed: ${reply.errors.join('; ')}`);
    return reply;
  };
  const { index } = check(await pagefind.createIndex(options));
  if (!index) throw new Error('Pagefind made no index.');
  check(await index.addDirectory({ path: input }));
  const { files } = check(await index.getFiles());
  await index.deleteIndex();
  for (const { path, content } of files.filter((file) => !UNUSED_FILES.test(file.path))) {
    await mkdir(join(output, path, '..'), { recursive: true });
    await writeFile(join(output, path), content);
  }
  const entry = JSON.parse(await readFile(join(output, 'pagefind-entry.json'), 'utf8')) as {
    languages: object;
  };
  return Object.keys(entry.languages);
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
    const [own, plain] = [await recordOf(block), await recordOf(pages.get(block.name) ?? block)];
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
