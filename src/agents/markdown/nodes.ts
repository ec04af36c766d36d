import type { Element, ElementContent } from 'hast';
import { toString } from 'hast-util-to-string';

/** Private-use characters around text that must reach the Markdown unescaped. */
const [OPEN, CLOSE] = ['\u{10FFFC}', '\u{10FFFD}'];
const VERBATIM = /\u{10FFFC}([\da-f]*)\u{10FFFD}/gu;

export function verbatim(markdown: string): string {
  return OPEN + Buffer.from(markdown).toString('hex') + CLOSE;
}

export function withVerbatim(markdown: string, edit: (text: string) => string = String): string {
  return markdown.replace(VERBATIM, (_, hex: string) => edit(Buffer.from(hex, 'hex').toString()));
}

export function make(tagName: string, ...children: (ElementContent | string)[]): Element {
  return { type: 'element', tagName, properties: {}, children: nodes(...children) };
}

export function nodes(...all: (ElementContent | string)[]): ElementContent[] {
  return all.map((each) => (typeof each === 'string' ? { type: 'text', value: each } : each));
}

export function textOf(node: ElementContent | undefined): string {
  return node ? toString(node) : '';
}

export function label(...content: (ElementContent | string)[]): Element {
  return make('p', make('strong', ...content));
}

export function fence(text: string, language: unknown): Element {
  const className = typeof language === 'string' && language !== 'plaintext' ? [`language-${language}`] : [];
  return make('pre', { ...make('code', text), properties: { className } });
}
