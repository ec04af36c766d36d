/** One choice in a glob's braces, and each spelling of the glob that makes that choice. */
export interface Alternative {
  text: string;
  globs: string[];
  /** It chooses an extension, as in `*.{pdf,docx}`, which may well look ahead to files to come. */
  isExtension: boolean;
}

/** Past this many spellings, the rest of a glob's braces are left as they are. */
const MAX_SPELLINGS = 1000;

/** `{a,b}/x` has the alternatives `a` and `b`, and so has `@(a|b)/x`. A range such as `{1..3}` has none. */
export function alternativesOf(glob: string): Alternative[] {
  const found = new Map<string, Alternative>();
  let spellings = 0;
  const expand = (done: string, rest: string, chosen: Alternative[]): void => {
    const braces = spellings < MAX_SPELLINGS ? firstBraces(rest) : undefined;
    if (!braces) {
      spellings++;
      return chosen.forEach(({ globs }) => globs.push(done + rest));
    }
    const [before, after] = [done + rest.slice(0, braces.start), rest.slice(braces.end)];
    for (const text of braces.choices) {
      const key = `${after} ${text}`;
      const alternative = found.get(key) ?? { text, globs: [], isExtension: before.endsWith('.') && !after };
      found.set(key, alternative);
      expand(before, text + after, [...chosen, alternative]);
    }
  };
  const inBraces = (_: string, choices: string): string => `{${choices.replaceAll('|', ',')}}`;
  expand('', glob.replace(/(?<![!?*+@])@?\(([^()]*\|[^()]*)\)/g, inBraces), []);
  return [...found.values()];
}

export function withoutSpaces(pattern: string): string {
  return pattern.replace(/\s*([{,}])\s*/g, '$1');
}

function firstBraces(glob: string): { start: number; end: number; choices: string[] } | undefined {
  let depth = 0;
  let cuts: number[] = [];
  for (const { 0: char, index } of glob.matchAll(/[{,}]/g)) {
    if (char === '{' && depth++ === 0) cuts = [index];
    else if (char === ',' && depth === 1) cuts.push(index);
    else if (char === '}' && depth > 0 && --depth === 0 && cuts.length > 1) {
      const choices = cuts.map((cut, number) => glob.slice(cut + 1, cuts[number + 1] ?? index));
      return { start: cuts[0] ?? 0, end: index + 1, choices };
    }
  }
  return undefined;
}
