import type { Survey } from '../survey.ts';
import type { SurveyedFile } from './origins.ts';
import type { Making } from './private-text.ts';

const READS_DOCS = /\bget(Collection|Entry)\(\s*["'`]docs["'`]|\bglob\b[^\n]*content\/docs/;
/** Every other way to a page: by name, by file, by a plugin's data, or through a package. */
const MAY_REACH_DOCS =
  /["'`]docs["'`]|content\/docs|\bglob\b|\blocals\b|\bfetch\(|\bget(Collection|Entr\w+)\(\s*[^\s"']|\b(from|import|require)[\s(]*["'](?!\.|[@~]\/|astro[:/"']|@astrojs\/(rss|starlight\/components)|starlight-gatehouse)/;
const STRING = /(["'`])(?:\\.|(?!\1)[^\\\n])*\1/g;
/** Where code names a page, which is nobody's prose. */
const PAGE_ID = /\bgetEntry\([^)]*\)|["'`][\w.-]+(\/[\w.-]+)+["'`]/g;
/** Prose from elsewhere, in which a title of one word may be any word. */
const READS_OTHER_TEXT =
  /\bget(Collection|Entry)\(\s*["'`](?!docs\b)|\bfetch\(|\bglob\b(?![^\n]*content\/docs)|\.mdx?["'];?$/m;

/** A word in a file is a page's title only if the code that made the file could have read that page. */
export function makingOf({ route, type, path }: SurveyedFile, { graph, sources, site }: Survey): Making {
  const isCode = /javascript|css/.test(type) || /(^|\/)robots\.txt$|\.map$/.test(path);
  const isProse = !isCode && !/html|svg/.test(type);
  if (route?.origin !== 'project') return { isCode, isProse, titles: isProse ? 'anywhere' : 'alone' };

  const files = graph.importedBy(sources.nameOf(route.entrypoint));
  const docs = files.filter((file) => /\.mdx?$/.test(file) && file.startsWith(site.docsFolder));
  const textOf = (kind: RegExp): string =>
    files
      .filter((file) => kind.test(file) && !docs.includes(file))
      .map((file) => sources.read(file))
      .join('\n');
  const code = textOf(/\.(astro|mdx?|[cm]?[jt]sx?)$/);
  const strings = textOf(/\.[cm]?[jt]sx?$/).match(STRING) ?? [];
  const data = textOf(/\.json$/);
  const mayReachDocs = MAY_REACH_DOCS.test(code) || docs.length > 0 || data !== '';
  const inPage = !READS_DOCS.test(code)
    ? 'alone'
    : READS_OTHER_TEXT.test(code)
      ? 'alone-or-long'
      : 'anywhere';
  return {
    isCode,
    isProse,
    ownWords: route.type === 'page' ? sources.read(route.entrypoint).replace(PAGE_ID, '') : '',
    wordsAround: [textOf(/\.astro$/), ...strings].join('\n').replace(PAGE_ID, ''),
    data,
    titles: !mayReachDocs ? 'never' : isProse ? 'anywhere' : inPage,
  };
}
