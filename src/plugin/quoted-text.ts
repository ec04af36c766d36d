import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Page } from '../access/pages.ts';
import type { PrerenderedFile } from './prerendered.ts';

/** This many words in a row are a quotation and no coincidence. */
const RUN_LENGTH = 8;
const BLOCK = /<Restricted\b[^]*<\/Restricted>/;

/** Feeds, page lists and llms.txt files are made from the whole collection. This finds private text in public ones. */
export function quotedPrivateText(
  root: string,
  client: string,
  pages: readonly Page[],
  files: readonly PrerenderedFile[],
): { file: PrerenderedFile; page: Page }[] {
  const fileByRun = new Map<string, PrerenderedFile>();
  for (const file of files.filter(
    ({ path, problem }) => !problem && /\.(html|xml|json|txt|mdx?)$/.test(path),
  )) {
    for (const run of runsOf(
      readFileSync(join(client, file.path), 'utf8').replace(/<[^<>]*>|&#?\w+;|\\n/g, ' '),
    ))
      fileByRun.set(run, file);
  }
  if (fileByRun.size === 0) return [];

  const texts = pages
    .filter(({ source }) => existsSync(resolve(root, source.file)))
    .map((page) => ({ page, text: readFileSync(resolve(root, page.source.file), 'utf8') }));
  const isOpen = ({ audience, source }: Page): boolean => audience === 'public' && !source.draft;
  for (const { page, text } of texts)
    if (isOpen(page)) for (const run of runsOf(text.replace(BLOCK, ''))) fileByRun.delete(run);

  const found = new Map<PrerenderedFile, Page>();
  for (const { page, text } of texts) {
    for (const run of runsOf(isOpen(page) ? (BLOCK.exec(text)?.[0] ?? '') : text)) {
      const file = fileByRun.get(run);
      if (file && !found.has(file)) found.set(file, page);
    }
  }
  return [...found].map(([file, page]) => ({ file, page }));
}

function runsOf(text: string): string[] {
  const words = text.toLowerCase().match(/\p{L}+/gu) ?? [];
  return words.slice(RUN_LENGTH - 1).map((_, start) => words.slice(start, start + RUN_LENGTH).join(' '));
}
