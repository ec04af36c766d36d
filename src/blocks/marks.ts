import { Parser } from 'htmlparser2';
import { narrow, type Audience } from '../access/audience.ts';

type Mark = 'open' | 'close' | 'hidden';

/** In the snapshot alone, a block leaves these comments so that the build can find it. */
export function blockMark(mark: Mark, audience: Audience): string {
  return `<!--gatehouse:${mark}:${Buffer.from(JSON.stringify(audience)).toString('base64')}-->`;
}

/** The audience of each block in a snapshot, narrowed by the blocks around it. */
export function blocksIn(html: string): Audience[] {
  const around: Audience[] = [];
  const found: Audience[] = [];
  for (const [, mark, encoded = ''] of html.matchAll(/<!--gatehouse:(open|close|hidden):([\w+/=]+)-->/g)) {
    const audience = JSON.parse(Buffer.from(encoded, 'base64').toString()) as Audience;
    if (mark === 'close') around.pop();
    else found.push(narrow(audience, ...around));
    if (mark === 'open') around.push(audience);
  }
  return found;
}

export function hiddenMarksIn(html: string): string[] {
  return html.match(/<!--gatehouse:hidden:[\w+/=]+-->/g) ?? [];
}

/** Where each shown block of a snapshot lies, the innermost first. */
export function blockSpans(html: string): { start: number; end: number }[] {
  const starts: number[] = [];
  return [...html.matchAll(/<!--gatehouse:(open|close):/g)].flatMap(({ 1: mark, index }) =>
    mark === 'open' ? (starts.push(index), []) : [{ start: starts.pop() ?? 0, end: index }],
  );
}

/** A `<Restricted>` that was left as plain HTML, with its content on show. One in a title or a code sample is text. */
export function hasRawRestricted(html: string): boolean {
  if (!/<\/?restrict/i.test(html)) return false;
  let isFound = false;
  // Markdown may escape the opening tag, and a parser skips a closing tag on its own. Its tokenizer does not.
  const onName = (start: number, end: number): void =>
    void (isFound ||= /^restrict(ed)?$/i.test(html.slice(start, end)));
  const parser = new Parser();
  for (const event of ['onopentagname', 'onclosetag'] as const) {
    const original = parser[event].bind(parser);
    parser[event] = (start, end) => (onName(start, end), original(start, end));
  }
  parser.end(html);
  return isFound;
}

export function hasBlockInHeading(html: string): boolean {
  return [...html.matchAll(/<(h[1-6])\b[^]*?<\/\1>/g)].some(([heading]) =>
    /<!--gatehouse:(open|hidden):/.test(heading),
  );
}
