import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { narrow } from '../access/audience.ts';
import type { Use } from '../access/files.ts';
import type { Page } from '../access/pages.ts';

/**
 * Finds the private pages whose source names a file. It stands in for a use that the snapshot cannot see, such as a
 * draft's, or a link by the site's full address. It only ever narrows, so a false match opens nothing.
 */
export function findMentions(
  root: string,
  pages: readonly Page[],
): (names: string[]) => (Use & { isDraft: boolean })[] {
  const written = pages.filter(
    ({ source, originals }) => !originals.some((original) => original.source === source),
  );
  const texts = written
    .filter(
      ({ source, audience }) =>
        (source.draft || audience !== 'public') && existsSync(resolve(root, source.file)),
    )
    .map((page) => ({ page, text: readFileSync(resolve(root, page.source.file), 'utf8') }));
  return (names) => {
    const spellings = [...new Set(names.flatMap((name) => [name, encodeURI(name)]))];
    return texts
      .filter(({ text }) => spellings.some((spelling) => text.includes(spelling)))
      .map(({ page: { source, audience } }) => ({
        by: `a mention in ${source.file}`,
        audience: narrow('signed-in', audience),
        isLink: false,
        isDraft: source.draft,
      }));
  };
}
