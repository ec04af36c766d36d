import type { APIContext } from 'astro';
import { visitOf } from '../../request/visit.ts';
import { built } from '../../site/built.ts';

/**
 * The search indexes that this reader may have, in the language that `lang` names. A tab that already holds them
 * sends their `stamp`, which changes with a deploy and with the reader's roles, and gets no body while it is current.
 */
export function GET(context: APIContext): Response {
  const visit = visitOf(context);
  const allowed = built().search.filter(({ audience }) => visit.may([audience]));
  // The index for all who are signed in holds the public pages too.
  const hasBoth = allowed.some(({ audience }) => audience === 'signed-in');
  const theirs = allowed.filter(({ audience }) => !hasBoth || audience !== 'public');
  const stamp = theirs.map((index) => index.stamp).join('');
  const { status = 'stranger' } = visit.identity ?? {};
  const headers = { 'gatehouse-reader': status, 'gatehouse-stamp': stamp };
  if (visit.url.searchParams.get('stamp') === stamp) return new Response(null, { status: 204, headers });

  const language = visit.url.searchParams.get('lang') ?? '';
  // Asked for a language that it lacks, an index would answer in another.
  const inLanguage = theirs.filter(({ languages }) => languages.includes(language));
  const isWanted = ([name]: [string, string]): boolean =>
    inLanguage.length === 0 ||
    name.endsWith('.json') ||
    name.replace('pagefind.', '').startsWith(`${language}_`);
  const indexes = (inLanguage.length > 0 ? inLanguage : theirs).map((index) => ({
    ...index,
    audience: undefined,
    openers: Object.fromEntries(Object.entries(index.openers).filter(isWanted)),
  }));
  return Response.json(indexes, { headers });
}
