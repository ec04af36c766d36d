// Blocks as they stand in a source. A render is the better witness, so this is only for what no render shows.
import { basename } from 'node:path';
import { narrow, type Audience } from '../access/audience.ts';
import { parseRoles } from '../access/roles.ts';
import type { Survey } from './survey.ts';

const WRAPS_ITS_SLOT = /<Restricted\b[^>]*>(?=(?:(?!<\/Restricted>)[^])*<slot\s*\/?>)/;

/** A stretch of a source, and the opening tags of the blocks around it. A wrapper's is followed by that of its block. */
export interface Stretch {
  text: string;
  tags: string[];
}

export function withoutCodeSamples(source: string): string {
  return source.replace(/^[ \t]*(`{3,}|~{3,})[^]*?^[ \t]*\1|`[^`\n]*`/gm, '');
}

/** Cuts the site's sources at each `<Restricted>`, and at each component of its own that wraps one. */
export function blockCutter({ graph, sources }: Survey): (source: string) => Stretch[] {
  const wrappers = new Map(
    graph.files().flatMap((file) => {
      const name = basename(file, '.astro');
      const inner = file.endsWith('.astro') && WRAPS_ITS_SLOT.exec(sources.read(file))?.[0];
      return inner && /^\w+$/.test(name) ? [[name, inner] as const] : [];
    }),
  );
  const edge = new RegExp(`(</?(?:\\w+\\.)?(?:${['Restricted', ...wrappers.keys()].join('|')})\\b[^>]*>)`);
  return (source) => {
    let tags: string[] = [];
    return source.split(edge).flatMap((text, index) => {
      if (index % 2 === 0) return [{ text, tags }];
      if (text.startsWith('</')) tags = tags.slice(0, -1);
      else if (!text.endsWith('/>'))
        tags = [...tags, text + (wrappers.get(/\w+(?=[\s>])/.exec(text)?.[0] ?? '') ?? '')];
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
