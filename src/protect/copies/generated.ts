// Feeds, page lists and llms.txt files are made from the whole collection, with no thought of audiences.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { MEDIA, piecesOf } from '../../quotes/pieces.ts';
import type { Lineage } from '../files/made-from.ts';
import type { SiteFile } from '../output/origins.ts';
import type { Survey } from '../survey.ts';
import type { Quotation } from '../../quotes/phrase-book.ts';
import { privateTextOf, wordsAround } from './private-text.ts';

/** Kinds that can hold whole pages in a form that we do not read. */
const SEALED = /\.(pdf|zip|epub|docx|xlsx|pptx|odt|tar|tgz|7z|db|sqlite3?)$/i;
/** What a JavaScript string holds with room to spare. */
const MAX_TEXT_BYTES = 256 * 1024 * 1024;

/** What a generated file holds of private pages and blocks. */
export function copyIn(
  file: SiteFile,
  made: Lineage | undefined,
  survey: Survey,
): Quotation | 'unreadable' | undefined {
  const { route, type, path } = file;
  if (file.origin !== 'generated' || MEDIA.test(type) || made?.kind === 'copy') return undefined;
  const read = route && new Set(survey.graph.docsReadBy(route.file));
  const text =
    SEALED.test(path) || file.size > MAX_TEXT_BYTES ? undefined : readText(join(survey.client, path));
  if (text === undefined) return made || file.isHashed || read?.size === 0 ? undefined : 'unreadable';
  const isCode = /javascript|css/.test(type) || /(^|\/)robots\.txt$|\.map$/.test(path);
  const isProse = !isCode && !/html|svg/.test(type);
  return privateTextOf(survey).quotedIn(piecesOf(text, type), {
    ...(route && wordsAround(route.file, survey)),
    ...(made?.kind === 'page' && { ownPage: survey.sources.read(made.page.source.file) }),
    ...{ read, isCode, inSentences: isProse ? ['text', 'title'] : route?.isOwn && !isCode ? ['title'] : [] },
  });
}

function readText(path: string): string | undefined {
  let bytes = readFileSync(path);
  try {
    if (bytes[0] === 0x1f && bytes[1] === 0x8b)
      bytes = gunzipSync(bytes, { maxOutputLength: MAX_TEXT_BYTES });
    return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
