import type { Survey } from '../survey.ts';
import type { SurveyedFile } from './origins.ts';
import type { Making } from './private-text.ts';

const READS_DOCS = /\bgetCollection\(\s*["'`]docs["'`]/;
/** Every other way to a page: by name, by file, by a plugin's data, or through a package. */
const MAY_REACH_DOCS =
  /["'`]docs["'`]|content\/docs|\bglob\b|\blocals\b|\bfetch\(|\bget(Collection|Entr\w+)\(\s*[^\s"']|\b(from|import|require)[\s(]*["'](?!\.|[@~]\/|astro[:/"']|@astrojs\/rss|starlight-gatehouse)/;

/** A word in a file is a page's title only if the code that made the file could have read that page. */
export function makingOf({ route, type, path }: SurveyedFile, { graph, sources, site }: Survey): Making {
  const isCode = /javascript|css/.test(type) || /(^|\/)robots\.txt$|\.map$/.test(path);
  const isProse = !isCode && !/html|svg/.test(type);
  if (route?.origin !== 'project') return { isCode, isProse, titles: isProse ? 'anywhere' : 'alone' };

  const files = graph.importedBy(sources.nameOf(route.entrypoint));
  const own = files.filter(
    (file) => /\.(astro|mdx?|[cm]?[jt]sx?)$/.test(file) && !file.startsWith(site.docsFolder),
  );
  const code = own.map((file) => sources.read(file)).join('\n');
  const mayReachDocs =
    MAY_REACH_DOCS.test(code) || files.some((file) => /\.(mdx?|json)$/.test(file) && !own.includes(file));
  return {
    isCode,
    isProse,
    ownWords: route.type === 'page' ? sources.read(route.entrypoint) : '',
    wordsAround: own
      .filter((file) => file.endsWith('.astro'))
      .map((file) => sources.read(file))
      .join('\n'),
    titles: !mayReachDocs
      ? 'never'
      : isProse
        ? 'anywhere'
        : READS_DOCS.test(code)
          ? 'alone-or-long'
          : 'alone',
  };
}
