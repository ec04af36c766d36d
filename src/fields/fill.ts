// In the browser. A reader's values go into the page as text, and are kept nowhere else.
import { LITERAL, PLACEHOLDER } from './placeholders.ts';

type Fields = Map<string, string | null>;

let undo: (() => void)[] = [];
let turn = 0;

function clear(): void {
  turn++;
  for (const step of undo.reverse()) step();
  undo = [];
}

async function fill(): Promise<void> {
  clear();
  const mine = turn;
  const named = [...document.querySelectorAll<HTMLElement>('[data-reader-field]')];
  const codes = [...document.querySelectorAll('code')].filter(
    (code) => code.textContent.search(PLACEHOLDER) >= 0 && !code.closest(`[${LITERAL}]`),
  );
  const fields = named.length + codes.length > 0 && (await ask());
  if (!fields || mine !== turn) return;
  for (const element of named) {
    const name = element.dataset['readerField'] ?? '';
    noteIfTooLarge(element, name, fields);
    change(element, 'textContent', fields.get(name) ?? element.textContent);
  }
  for (const code of codes) {
    fillCode(code, fields);
    const button = code.closest('figure')?.querySelector<HTMLElement>('button[data-code]');
    const copied = button?.dataset['code']?.replace(
      PLACEHOLDER,
      (all, name: string) => fields.get(name) ?? all,
    );
    if (button) change(button.dataset, 'code', copied);
  }
}

async function ask(): Promise<Fields | undefined> {
  try {
    const reply = await fetch(`${import.meta.env.BASE_URL.replace(/\/$/, '')}/auth/me?fields`, {
      headers: { accept: 'application/json' },
    });
    return new Map(
      Object.entries(((await reply.json()) as { fields: Record<string, string | null> }).fields),
    );
  } catch {
    return undefined;
  }
}

/** Highlighting cuts a placeholder into several texts. The value goes into the one where its name starts. */
function fillCode(code: Element, fields: Fields): void {
  const walker = document.createTreeWalker(code, NodeFilter.SHOW_TEXT);
  const texts: { node: Text; start: number }[] = [];
  let whole = '';
  while (walker.nextNode()) {
    texts.push({ node: walker.currentNode as Text, start: whole.length });
    whole += walker.currentNode.nodeValue;
  }
  const found = [...whole.matchAll(PLACEHOLDER)];
  for (const name of new Set(found.map(([, each = '']) => each))) noteIfTooLarge(code, name, fields);
  for (const { 0: all, 1: name = '', index } of found.reverse()) {
    const value = fields.get(name);
    const nameAt = index + all.indexOf('reader');
    for (const { node, start } of value ? texts : []) {
      const [from, to] = [Math.max(0, index - start), Math.min(node.length, index + all.length - start)];
      const hasName = nameAt >= start + from && nameAt < start + to;
      if (from < to)
        change(node, 'data', node.data.slice(0, from) + (hasName ? value : '') + node.data.slice(to));
    }
  }
}

function noteIfTooLarge(element: Element, name: string, fields: Fields): void {
  const words = document.querySelector<HTMLElement>('[data-field-too-large]')?.dataset['fieldTooLarge'];
  if (fields.get(name) === null && words) {
    const note = Object.assign(document.createElement('small'), {
      textContent: ` (${words.replace('%s', name)})`,
    });
    (element.closest('.expressive-code') ?? element).after(note);
    undo.push(() => note.remove());
  }
}

function change<T, Key extends keyof T>(target: T, key: Key, value: T[Key]): void {
  const before = target[key];
  target[key] = value;
  undo.push(() => (target[key] = before));
}

void fill();
document.addEventListener('astro:after-swap', () => void fill());
// A page that the browser keeps for Back may be shown to the next reader.
addEventListener('pagehide', clear);
addEventListener('pageshow', ({ persisted }) => void (persisted && fill()));
