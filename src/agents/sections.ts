// A page's text as search wants it: under its headings, with a line for each paragraph, item and table row.
import { Parser } from 'htmlparser2';
import { isWithin, type Audience } from '../access/audience.ts';
import type { Passage } from '../config/manifest.ts';

export interface Section {
  /** Its heading's id. Empty before the first heading. */
  anchor: string;
  heading: string;
  lines: string[];
}

const INLINE_TAGS = /^(a|b|i|em|strong|code|span|mark|small|sub|sup|del|ins|abbr|kbd|cite|var)$/;
const SKIPPED_TAGS = /^(head|script|style|template|svg|math|button|nav|footer)$/;

export function sectionsOf(html: string): Section[] {
  const isContent = html.includes('sl-markdown-content')
    ? ({ class: classes = '' }: Record<string, string>): boolean =>
        /(^| )(sl-markdown-content|hero)( |$)/.test(classes)
    : (attributes: Record<string, string>): boolean => 'data-pagefind-body' in attributes;
  let section: Section = { anchor: '', heading: '', lines: [''] };
  const sections = [section];
  const open = [{ isContent: false, isSkipped: false, isHeading: false, isOneLine: false }];
  const write = (text: string): void => {
    const here = open.at(-1);
    if (!here?.isContent || here.isSkipped) return;
    if (here.isHeading) section.heading += text;
    else if (text === '\0' && !here.isOneLine) section.lines.push('');
    else section.lines[section.lines.length - 1] += text;
  };
  new Parser({
    onopentag(tag, attributes) {
      if (!INLINE_TAGS.test(tag)) write(/^t[dh]$/.test(tag) && section.lines.at(-1)?.trim() ? ' | ' : '\0');
      write(markOf(tag, attributes));
      const outer = open.at(-1) as (typeof open)[number];
      const { id: anchor, class: classes = '' } = attributes;
      const isSkipped =
        outer.isSkipped ||
        SKIPPED_TAGS.test(tag) ||
        'data-pagefind-ignore' in attributes ||
        classes.includes('sl-anchor-link');
      const isHeading = outer.isContent && !isSkipped && /^h[2-6]$/.test(tag) && !!anchor;
      if (isHeading) sections.push((section = { anchor, heading: '', lines: [''] }));
      open.push({
        isSkipped,
        isContent: outer.isContent || isContent(attributes),
        isHeading: outer.isHeading || isHeading,
        isOneLine: outer.isOneLine || tag === 'tr' || classes.includes('ec-line'),
      });
    },
    ontext: write,
    onclosetag(tag) {
      open.pop();
      if (!INLINE_TAGS.test(tag)) write('\0');
    },
  }).end(html);
  const tidy = (text: string): string => text.replace(/[\s\0]+/g, ' ').trim();
  return sections.map(({ anchor, heading, lines }) => ({
    anchor,
    heading: tidy(heading),
    lines: lines.map(tidy).filter(Boolean),
  }));
}

/** What a tag adds to the meaning of its text, which an excerpt must not lose. */
function markOf(
  tag: string,
  { class: classes = '', 'aria-label': label = '' }: Record<string, string>,
): string {
  if (tag === 'svg') return label && ` ${label} `;
  if (tag === 'sup') return '^';
  if (tag === 'del' || tag === 'ins') return tag === 'del' ? '(removed) ' : ' (added) ';
  return /\bec-line\b.*\bdel\b/.test(classes) ? '(removed) ' : '';
}

/** What each render of one page has that no wider one does. The widest comes first. */
export function passagesOf(
  renders: readonly { name: string; audience: Audience; sections?: Section[] | undefined }[],
): Passage[] {
  return renders.flatMap((render) => {
    const { name, audience, sections = [] } = render;
    const wider = renders.flatMap(
      (other) => (other !== render && isWithin(audience, other.audience) && other.sections) || [],
    );
    const [anchors, shown] = [
      new Set(wider.map(({ anchor }) => anchor)),
      new Set(wider.flatMap(({ lines }) => lines)),
    ];
    return sections.flatMap(({ anchor, heading, lines }) => {
      const text = lines.filter((line) => !shown.has(line)).join('\n');
      return anchors.has(anchor) && !text
        ? []
        : { name, audience, anchor, heading: anchors.has(anchor) ? '' : heading, text };
    });
  });
}
