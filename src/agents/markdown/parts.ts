/** Claude Code cuts a result at 25,000 tokens, and a token of some scripts is a single character. */
const PART_BYTES = 30_000;
/** A longer header is not repeated, since it would leave a part no room for rows. */
const MAX_HEADER_LENGTH = 4000;
const FENCE = /^((?:[ >]|[-*] |\d+\. )*)(`{3,})([^`]*)$/;
const TABLE_RULE = /^[ >]*\|( :?-+:? \|)+$/;

/** Cut after a paragraph where it can be, else after a line, else between two characters. Each part stands by itself. */
export function partsOf(markdown: string): string[] {
  const parts: string[] = [];
  const room = new Uint8Array(PART_BYTES);
  for (let rest = markdown; ;) {
    const { read } = new TextEncoder().encodeInto(rest, room);
    if (read === rest.length) return [...parts, rest];
    const breaks = ['\n\n', '\n'].map((gap) => rest.lastIndexOf(gap, read - gap.length) + gap.length);
    const end = breaks.find((at) => at > read / 2) ?? read;
    const [part, after] = [rest.slice(0, end), rest.slice(end)];
    const { close = '', reopen = '' } = leftOpen(part, after);
    parts.push(close ? part.replace(/(?<!\n)$/, '\n') + close : part);
    rest = (reopen.length <= MAX_HEADER_LENGTH ? reopen : '') + after;
  }
}

/** The lines that end the code block or the table in which a part stops, and those that begin it again. */
function leftOpen(part: string, after: string): { close?: string; reopen?: string } {
  let code: { ticks: string; close: string; reopen: string } | undefined;
  let header = '';
  const lines = part.replace(/\n$/, '').split('\n');
  for (const [number, line] of lines.entries()) {
    const [, lead = '', ticks, language] = FENCE.exec(line) ?? [];
    const start = lead.replace(/[^ >]/g, ' ') + ticks;
    if (code) code = ticks === code.ticks && !language ? undefined : code;
    else if (ticks) code = { ticks, close: `${start}\n`, reopen: `${start}${language}\n` };
    else if (TABLE_RULE.test(line)) header = `${lines[number - 1]}\n${line}\n`;
    else if (!/^[ >]*\|/.test(line)) header = '';
  }
  return code ?? (/^[ >]*\|/.test(after) ? { reopen: header } : {});
}
