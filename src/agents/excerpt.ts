import { isFormOf, wordsOf, type Term } from './words.ts';

const EXCERPT_LENGTH = 300;

/** The line that has most of the query, from near its weightiest word. */
export function excerptOf(lines: string[], weights: Map<Term, number>): string {
  const wanted = [...weights].sort(([, a], [, b]) => b - a).map(([term, weight]) => ({ ...term, weight }));
  const [best] = lines
    .map((line) => {
      const words = wordsOf(line);
      const found = wanted.filter((term) => words.some((other) => isFormOf(other, term)));
      return { line, first: found[0], score: found.reduce((sum, { weight }) => sum + weight, 0) };
    })
    .sort((a, b) => b.score - a.score || b.line.length - a.line.length);
  const { line = '', first } = best ?? {};
  if (line.length <= EXCERPT_LENGTH) return line;
  const start = Math.max(
    0,
    line.toLowerCase().indexOf(first?.stem ?? first?.word ?? '') - EXCERPT_LENGTH / 3,
  );
  const end = start + EXCERPT_LENGTH;
  return `${start > 0 ? '…' : ''}${line.slice(start, end).toWellFormed()}${end < line.length ? '…' : ''}`;
}
