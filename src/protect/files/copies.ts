// Feeds, page lists, llms.txt files and social cards are made from the whole collection, with no thought of audiences.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Parser } from 'htmlparser2';
import { intersect, narrow, type Audience } from '../../access/audience.ts';
import { stemOf, type Page } from '../../access/pages.ts';
import { toName } from '../../access/rules.ts';
import type { Survey } from '../survey.ts';
import { makingOf } from './making.ts';
import type { SurveyedFile } from './origins.ts';
import { PrivateText } from './private-text.ts';
import { Words } from './phrases.ts';

export interface Copy {
  /** Those who may read all that the file holds. */
  limit: Audience[];
  /** To follow the file's name in a sentence. */
  reason: string;
  isCertain: boolean;
  /** It is another form of one page, at that page's own address, as `/hr/pay.md` is. */
  isBesideItsPage: boolean;
}

const MEDIA = /^(image(?!\/svg)|font|audio|video)\/|wasm/;
/** Kinds that can hold whole pages in a form that we do not read. */
const SEALED = /\.(pdf|zip|epub|docx|xlsx|pptx|odt|tar|tgz|7z|db|sqlite3?)$/i;
const INLINE_TAGS = /^(b|i|em|strong|code|mark|small|sub|sup|del|ins|abbr|kbd)$/;
/** What a JavaScript string holds with room to spare. */
const MAX_TEXT_BYTES = 256 * 1024 * 1024;

/** What each generated file holds of private pages and blocks. */
export function findCopies(survey: Survey): Map<SurveyedFile, Copy> {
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
  let privateText: PrivateText | undefined;

  const copies = new Map<SurveyedFile, Copy>();
  for (const file of generated) {
    const text =
      MEDIA.test(file.type) || SEALED.test(file.path)
        ? undefined
        : readText(join(survey.client, file.path), file.size);
    const twin = twinOf(file, byName, text === undefined || file.type.includes('svg'));
    const found: Copy[] = twin ? [namedAfter(twin.page, twin.isBeside, file, text, survey)] : [];
    if (text !== undefined) {
      const quoted = (privateText ??= new PrivateText(survey)).quotedIn(
        piecesOf(text, file),
        makingOf(file, survey),
      );
      const more = quoted && quoted.from.length > 1 ? ` and ${quoted.from.length - 1} more` : '';
      const verb = quoted?.isCertain ? 'holds' : 'seems to hold';
      if (quoted)
        found.push({
          ...quoted,
          reason: `${verb} private text from ${quoted.from[0]}${more}`,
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
  const hasWords = (block: string): boolean => /[\p{L}\p{N}]/u.test(block);
  const holds = (block: string): boolean => {
    const wanted = new Set<number>();
    for (const line of block.split('\n')) new Words(line).each((hash, isRun) => isRun && wanted.add(hash));
    for (const line of block.split('\n')) wanted.add(new Words(line).whole() ?? -1);
    let isFound = false;
    new Words(text ?? '').each((hash) => (isFound ||= wanted.has(hash)));
    return isFound;
  };
  const blocks = snapshot.places
    .filter(
      ({ kind, file: owner }) => kind === 'block' && owner === source.file && !file.type.startsWith('image/'),
    )
    .filter(
      (place) =>
        text === undefined ||
        text.includes('<Restricted') ||
        place.text.blocks.some((block) => !hasWords(block) || holds(block)),
    );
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

/** A file's lines, elements and strings, out of whatever JSON and markup wrap them, in as many layers as it has. */
function piecesOf(text: string, { type, path }: Pick<SurveyedFile, 'type' | 'path'>, layers = 3): string[] {
  const isData = /json|javascript/.test(type) || path.endsWith('.map');
  const isMarkup = /html|xml/.test(type) || /<\/\w+>/.test(text);
  if (layers === 0 || !(isData || isMarkup)) return text.split('\n');
  const inner = isData ? stringsIn(text) : elementsIn(text);
  // Markdown with some HTML in it is not all markup, and a parser would swallow parts of it.
  const raw = isData || /html|xml/.test(type) ? [] : text.split('\n');
  return [...inner.flatMap((piece) => piecesOf(piece, { type: '', path: '' }, layers - 1)), ...raw];
}

/** The values of JSON or the literals of a script. Keys are left out. */
function stringsIn(code: string): string[] {
  const unescape = (_: string, hex?: string, char = ''): string =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : /[nrt]/.test(char) ? '\n' : char;
  const plain = code.replace(/"[\w$-]+"\s*:/g, ':').replace(/\\(?:u([0-9a-f]{4})|(.))/gi, unescape);
  return /<\/\w+>/.test(plain)
    ? plain.split(/"\s*[,}\]]|[:,[]\s*"/)
    : plain.split(/["`]|(?<!\p{L})'|'(?!\p{L})/u);
}

function elementsIn(markup: string): string[] {
  const [pieces, attributes] = [[''], [] as string[]];
  let inside = '';
  const cut = (tag: string): void => void (INLINE_TAGS.test(tag) || pieces.push(''));
  new Parser(
    {
      onopentag(tag, { content, alt, title, props, name = '', property = '' }) {
        cut((inside = tag));
        const described = /title|description/.test(name + property) ? content : undefined;
        for (const value of [described, alt, title]) if (value) attributes.push(value);
        if (props) attributes.push(...stringsIn(props));
      },
      ontext(text) {
        if (inside === 'script')
          attributes.push(
            ...stringsIn(text).filter((piece) => /\s/.test(piece.trim()) || !/^[a-z-]*$/.test(piece)),
          );
        else if (inside !== 'style') pieces[pieces.length - 1] += text;
      },
      onclosetag: (tag) => ((inside = ''), cut(tag)),
    },
    { recognizeCDATA: true, xmlMode: /^\s*<\?xml/.test(markup) },
  ).end(markup);
  return [...pieces, ...attributes].filter((piece) => piece.trim());
}
