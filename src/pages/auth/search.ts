import type { APIContext } from 'astro';
import { built } from '../../site/built.ts';
import { visitOf } from '../../request/visit.ts';

/** The search indexes that this reader may have, in the language that `lang` names. */
export function GET(context: APIContext): Response {
  const visit = visitOf(context);
  const theirs = built().search.filter(({ audience }) => visit.may([audience]));
  const language = visit.url.searchParams.get('lang') ?? '';
  // Asked for a language that it lacks, an index would answer in another.
  const inLanguage = theirs.filter(({ languages }) => languages.includes(language));
  const isWanted = ([name]: [string, string]): boolean =>
    inLanguage.length === 0 ||
    name.endsWith('.json') ||
    name.replace('pagefind.', '').startsWith(`${language}_`);
  return Response.json(
    (inLanguage.length > 0 ? inLanguage : theirs).map((index) => ({
      ...index,
      audience: undefined,
      openers: Object.fromEntries(Object.entries(index.openers).filter(isWanted)),
    })),
  );
}
