// Blocks as they stand in a source. A render is the better witness, so this is only for what no render shows.
import { basename } from 'node:path';
import { narrow, type Audience } from '../access/audience.ts';
import { parseRoles } from '../access/roles.ts';
import type { Survey } from './survey.ts';

/** A stretch of a source, and the opening tags of the blocks around it. */
export interface Stretch {
  text: string;
  tags: string[];
}

export function withoutCodeSamples(source: string): string {
  return source.replace(/^[ \t]*(`{3,}|~{3,})[^]*?^[ \t]*\1|`[^`\n]*`/gm, '');
}

/** Cuts the site's sources at each `<Restricted>`, and at each component of its own that wraps one. */
export function blockCutter({ graph, sources }: Survey): (source: string) => Stretch[] {
  const wrappers = graph
    .files()
    .filter(
      (file) =>
        file.endsWith('.astro') && /<Restricted\b(?:(?!<\/Restricted>)[^])*<slot\b/.test(sources.read(file)),
    )
    .map((file) => basename(file, '.astro'))
    .filter((name) => /^\w+$/.test(name));
  const edge = new RegExp(`(</?(?:\\w+\\.)?(?:${['Restricted', ...wrappers].join('|')})\\b[^>]*>)`);
  return (source) => {
    let tags: string[] = [];
    return source.split(edge).flatMap((text, index) => {
      if (index % 2 === 0) return [{ text, tags }];
      if (text.startsWith('</')) tags = tags.slice(0, -1);
      else if (!text.endsWith('/>')) tags = [...tags, text];
      return [];
    });
  };
}

/** As far as the tags spell it out. Every block asks for sign-in at the least. */
export function audienceOfTags(tags: readonly string[]): Audience {
  const audiences = tags.map((tag): Audience => {
    const listed = /\broles\s*=\s*(\{[^}]*\}|"[^"]*"|'[^']*')/.exec(tag)?.[1] ?? '';
    const roles = [...listed.matchAll(/["']([^"']+)["']/g)].flatMap(([, text]) => parseRoles(text));
    return roles.length > 0 ? [roles] : 'signed-in';
  });
  return narrow('public', ...audiences);
}
