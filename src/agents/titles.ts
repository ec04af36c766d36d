import { getCollection } from 'astro:content';
import type { Page } from '../access/pages.ts';

export interface Titles {
  title: string;
  description?: string | undefined;
}

let byId: Promise<Map<string, Titles>> | undefined;

/** Gives each page's frontmatter. The caller checks the reader. */
export async function titles(): Promise<(page: Page) => Titles> {
  const known = await (byId ??= getCollection('docs').then(
    (entries) => new Map(entries.map(({ id, data }) => [id, data])),
  ));
  return ({ source, name }) => known.get(source.id) ?? { title: name };
}
