import { decodeIfValid } from '../../access/redirects.ts';

const WORD = /[\p{L}\p{M}\p{N}_%~+.-]+/gu;
const NAME_CHARACTER = /[\p{L}\p{M}\p{N}_~+.-]$/u;
/** What may stand before a file's whole path: a host, dot segments, `public/`, or nothing of a path at all. */
const ROOT = /(\/\/[^\s/"'<>]+|(^|[^\p{L}\p{N}_/.-])(\.\.?(\/\.\.)*|[./]*public)?)$/u;
/** Longer than any host and base. */
const LOOK_BACK = 300;

/** Finds the files that a text names by their whole path. `metadata.json` and `/api/data.json` do not name `/data.json`. */
export function mentionFinder(paths: readonly string[], base: string): (text: string) => string[] {
  const byLastWord = new Map<string, { path: string; spelling: string }[]>();
  for (const path of paths) {
    for (const name of new Set([path, path.replace(/(?<=.)\/index\.html$/, '')])) {
      for (const spelling of new Set([name.normalize(), encodeURI(name), encodeURIComponent(name)])) {
        const word = spelling.match(WORD)?.at(-1);
        if (word) byLastWord.set(word, [...(byLastWord.get(word) ?? []), { path, spelling }]);
      }
    }
  }
  const isRooted = (before: string, spelling: string): boolean => {
    const lead = before.replace(/(%[0-9a-f]{2})+/gi, decodeIfValid);
    // Without a slash or an extension it is just a word.
    if (!lead.endsWith('/')) return /[./]/.test(spelling) && !NAME_CHARACTER.test(lead);
    const folder = lead.slice(0, -1);
    return ROOT.test(folder) || (base !== '' && folder.endsWith(base));
  };

  return (text) => {
    const found = new Set<string>();
    for (const { 0: match, index } of byLastWord.size > 0 ? text.matchAll(WORD) : []) {
      const word = match.replace(/\.+$/, '');
      const end = index + word.length;
      // In a query, the slashes before the name may be escaped.
      const keys = word.includes('%')
        ? new Set([word, word.replace(/^.*?%2f(%2f.*?%2f)?/i, ''), word.replace(/.*%2f/i, '')])
        : [word];
      for (const key of keys) {
        for (const { path, spelling } of byLastWord.get(key) ?? []) {
          const start = end - spelling.length;
          if (
            start >= 0 &&
            text.startsWith(spelling, start) &&
            isRooted(text.slice(Math.max(0, start - LOOK_BACK), start), spelling)
          )
            found.add(path);
        }
      }
    }
    return [...found];
  };
}

/** A comment is no evidence: in HTML, or in a script on lines of its own or as MDX has it. Nor are our own links for agents. */
export function withoutComments(text: string): string {
  return text.replace(
    /<!--[^]*?-->|<[^<>]* data-gatehouse-markdown[^<>]*>|\/\*(?<=(^[ \t]*|\{ ?)..)[^]*?\*\/|\/\/(?<=(^[ \t]*|[;,{}] )..).*?(?=<\/script|$)/gm,
    '',
  );
}
