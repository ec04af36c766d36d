import { Parser } from 'htmlparser2';

/** What a page says, for finding copies of it. */
export interface PageText {
  title: string;
  /** Each heading, paragraph, item and cell of its content. */
  lines: string[];
  /** The same for all that is around the content: the header, the title, the footer. */
  around: string[];
  /** The text of each block that is shown. */
  blocks: string[];
}

const INLINE_TAGS = /^(a|b|i|em|strong|code|span|mark|small|sub|sup|del|ins|abbr|kbd)$/;

export function readText(html: string): PageText {
  const hasContent = html.includes('sl-markdown-content');
  const text: PageText = { title: '', lines: [''], around: [''], blocks: [] };
  const open: { isContent: boolean; isSkipped: boolean; tag: string }[] = [];
  const blocks: string[] = [];
  const write = (chunk: string): void => {
    const { isContent = !hasContent, isSkipped = false, tag = '' } = open.at(-1) ?? {};
    if (isSkipped) return;
    if (tag === 'title' && !text.title) text.title = chunk.split(' | ')[0] ?? '';
    const lines = isContent && tag !== 'title' ? text.lines : text.around;
    if (chunk === '\0') lines.push('');
    else lines[lines.length - 1] += chunk;
    for (const number of blocks.keys()) blocks[number] += chunk === '\0' ? '\n' : chunk.replaceAll('\n', ' ');
  };
  new Parser({
    onopentag(tag, { class: classes = '' }) {
      if (!INLINE_TAGS.test(tag)) write('\0');
      const outer = open.at(-1) ?? { isContent: !hasContent, isSkipped: false };
      const isSkipped = outer.isSkipped || /^(script|style)$/.test(tag) || classes.includes('sl-anchor-link');
      open.push({
        tag,
        isSkipped,
        isContent: outer.isContent || /\b(sl-markdown-content|hero|sl-banner)\b/.test(classes),
      });
    },
    ontext: write,
    onclosetag(tag) {
      if (!INLINE_TAGS.test(tag)) write('\0');
      open.pop();
    },
    oncomment(comment) {
      if (comment.startsWith('gatehouse:open:')) blocks.push('');
      if (comment.startsWith('gatehouse:close:')) text.blocks.push(blocks.pop() ?? '');
    },
  }).end(html);
  const tidy = (lines: string[]): string[] =>
    lines.map((line) => line.replace(/\s+/g, ' ').trim()).filter(Boolean);
  return { ...text, lines: tidy(text.lines), around: tidy(text.around) };
}
