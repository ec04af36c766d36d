/** Replaces a stretch of HTML. All else stays byte for byte, which writing a parsed tree out again would not do. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** An edit inside another is dropped. */
export function applyEdits(html: string, edits: readonly Edit[]): string {
  let [result, from] = ['', 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (start < from) continue;
    result += html.slice(from, start) + text;
    from = end;
  }
  return result + html.slice(from);
}
