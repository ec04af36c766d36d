import type { APIContext } from 'astro';
import { getCollection, type CollectionEntry } from 'astro:content';
import { catalog } from './site/catalog.ts';
import { visitOf } from './request/visit.ts';

/**
 * The entries of the docs collection that this reader may open, in every language and without drafts.
 * An MDX entry has no `body`, since its source may hold `<Restricted>` text.
 *
 * @example const docs = await getReadableDocs(Astro);
 */
export async function getReadableDocs(
  context: Pick<APIContext, 'locals' | 'request' | 'isPrerendered'>,
): Promise<CollectionEntry<'docs'>[]> {
  const visit = visitOf(context);
  const { readers } = await catalog();
  const readable = new Set([...readers].flatMap(([file, audience]) => (visit.may([audience]) ? file : [])));
  return (await getCollection('docs'))
    .filter(({ id, filePath = id }) => readable.has(filePath))
    .map((entry) => (entry.rendered ? entry : { ...entry, body: undefined }));
}
