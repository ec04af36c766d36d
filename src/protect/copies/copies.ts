// Feeds, page lists, llms.txt files and social cards are made from the whole collection, with no thought of audiences.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { intersect, narrow, type Audience } from '../../access/audience.ts';
import { stemOf, type Page } from '../../access/pages.ts';
import { toName } from '../../access/rules.ts';
import type { Survey } from '../survey.ts';
import { MEDIA, piecesOf } from '../../quotes/pieces.ts';
import type { SurveyedFile } from '../files/origins.ts';
import { docsReadBy, wordsAround } from './making.ts';
import type { PrivateText } from './private-text.ts';

export interface Copy {
  /** Those who may read all that the file holds. */
  limit: Audience[];
  /** To follow the file's name in a sentence. */
  reason: string;
  isCertain: boolean;
  /** It is another form of one page, at that page's own address, as `/hr/pay.md` is. */
  isBesideItsPage: boolean;
}

/** Kinds that can hold whole pages in a form that we do not read. */
const SEALED = /\.(pdf|zip|epub|docx|xlsx|pptx|odt|tar|tgz|7z|db|sqlite3?)$/i;
/** What a JavaScript string holds with room to spare. */
const MAX_TEXT_BYTES = 256 * 1024 * 1024;

/** What each generated file holds of private pages and blocks. */
export function findCopies(survey: Survey, privateText: () => PrivateText): Map<SurveyedFile, Copy> {
  const paths = new Set(survey.files.map(({ path }) => path));
  const generated = survey.files.filter(
    ({ origin, path }) =>
      (origin === 'foreign' || origin === 'prerendered') &&
      !(/\.(gz|br|zst)$/.test(path) && paths.has(path.replace(/\.\w+$/, ''))),
  );
  const byName = new Map(
    survey.pages.flatMap((page) => [[stemOf(page.source).toLowerCase(), page] as const]).reverse(),
  );
  for (const page of survey.pages) byName.set(page.name.toLowerCase(), page);

  const copies = new Map<SurveyedFile, Copy>();
  for (const file of generated) {
    const text =
      MEDIA.test(file.type) || SEALED.test(file.path)
        ? undefined
        : readText(join(survey.client, file.path), file.size);
    const twin = twinOf(file, byName, text === undefined || file.type.includes('svg'));
    const found: Copy[] = twin ? [namedAfter(twin.page, twin.isBeside, file, text, survey)] : [];
    if (text !== undefined) {
      const route = file.route && survey.sources.nameOf(file.route.entrypoint);
      const read = route ? docsReadBy(route, survey) : undefined;
      const isCode = /javascript|css/.test(file.type) || /(^|\/)robots\.txt$|\.map$/.test(file.path);
      const isProse = !isCode && !/html|svg/.test(file.type);
      const quoted = privateText().quotedIn(piecesOf(text, file.type), {
        ...(route ? wordsAround(route, survey) : { typed: '' }),
        wasHanded: (page) => read?.has(page) ?? true,
        isCode,
        findsInSentences: isProse ? ['text', 'title'] : file.route?.origin === 'project' ? ['title'] : [],
      });
      const verb = quoted?.isCertain ? 'holds' : 'seems to hold';
      if (quoted)
        found.push({
          ...quoted,
          reason: `${verb} ${quoted.what}`,
          isBesideItsPage: false,
        });
    } else if (!twin && !MEDIA.test(file.type) && survey.rulesOf(file.path).length === 0 && !file.isHashed) {
      const limit = narrow(
        'public',
        ...survey.snapshot.places.filter(({ kind }) => kind !== 'route').map(({ audience }) => audience),
      );
      found.push({
        limit: [limit],
        reason: 'cannot be read by the build, so it may hold any page. A rule for it would decide',
        isCertain: false,
        isBesideItsPage: false,
      });
    }
    const [first, last = first] = found;
    if (first && last)
      copies.set(file, {
        ...last,
        limit: intersect(first.limit, last.limit),
        isBesideItsPage: first.isBesideItsPage,
      });
  }
  return copies;
}

/** The page that a file is named after: `/hr/pay.md`, or for a picture also `/og/hr/pay.png`. */
function twinOf(
  { path, isHashed }: SurveyedFile,
  byName: Map<string, Page>,
  mayHavePrefix: boolean,
): { page: Page; isBeside: boolean } | undefined {
  if (isHashed || /\.(html|css|m?js)$/.test(path)) return undefined;
  const segments = path
    .normalize()
    .toLowerCase()
    .replace(/(\.mdx?)?\.\w+$/, '')
    .split('/');
  for (let from = 0; from < (mayHavePrefix ? segments.length : 1); from++) {
    const name = segments.slice(from).join('/');
    const page = name === 'index' && from > 1 ? undefined : byName.get(toName(name.replace(/\/index$/, '')));
    if (page) return { page, isBeside: from === 0 };
  }
  return undefined;
}

/** A picture shows a page's title. Any other form may show its blocks, unless their words are plainly not in it. */
function namedAfter(
  { source, audience }: Page,
  isBeside: boolean,
  file: SurveyedFile,
  text: string | undefined,
  { snapshot }: Survey,
): Copy {
  const blocks = snapshot.places
    .filter(
      ({ kind, file: owner }) => kind === 'block' && owner === source.file && !file.type.startsWith('image/'),
    )
    .filter(() => text === undefined || text.includes('<Restricted'));
  // A feed such as `/blog.xml` shares its name with a page by chance.
  const isFormOfPage = text === undefined || /\.(mdx?|txt|svg)$/.test(file.path);
  return {
    limit: source.draft
      ? []
      : [narrow(isFormOfPage ? audience : 'public', ...blocks.map((block) => block.audience))],
    reason: `is named after ${source.file}`,
    isCertain: true,
    isBesideItsPage: isBeside,
  };
}

function readText(path: string, size: number): string | undefined {
  if (size > MAX_TEXT_BYTES) return undefined;
  let bytes = readFileSync(path);
  try {
    if (bytes[0] === 0x1f && bytes[1] === 0x8b)
      bytes = gunzipSync(bytes, { maxOutputLength: MAX_TEXT_BYTES });
    return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
