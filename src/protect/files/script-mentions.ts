import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Place } from '../snapshot/snapshot.ts';
import type { Survey } from '../survey.ts';

const CHUNK = /\b(?:from|import)\s*\(?\s*["'`](\.{0,2}\/[^"'`]+)/g;

/** Finds the files that a place's bundled scripts name, those in the chunks that they import included. */
export function scriptMentionFinder(
  { files, client, site }: Survey,
  named: (text: string) => string[],
): (place: Place) => string[] {
  const scripts = new Map(
    files
      .filter(({ origin, type }) => origin === 'bundler' && type.includes('javascript'))
      .map(({ path }) => {
        const text = readFileSync(join(client, path), 'utf8');
        const url = `${site.base}/${path}`;
        const imports = [...text.matchAll(CHUNK)].map(([, each = '']) =>
          posix.resolve(posix.dirname(url), each),
        );
        return [url, { imports, mentions: named(text) }];
      }),
  );
  return ({ references }) => {
    const loaded = new Set(references.map(({ url }) => url).filter((url) => scripts.has(url)));
    // A Set's iterator also visits what is added on the way.
    for (const url of loaded) for (const chunk of scripts.get(url)?.imports ?? []) loaded.add(chunk);
    return [...loaded].flatMap((url) => scripts.get(url)?.mentions ?? []);
  };
}
