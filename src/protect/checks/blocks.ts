import { parse } from 'node:path';
import { isWithin, narrow } from '../../access/audience.ts';
import { audienceOfTags, blockCutter, withoutCodeSamples } from '../block-sources.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { Survey } from '../survey.ts';

/** Markdown takes a footnote's or a link's definition from wherever it stands, a block included. */
export function checkDefinitions(survey: Survey): Complaint[] {
  const { graph, sources, snapshot, pages } = survey;
  const cut = blockCutter(survey);
  const withBlocks = new Set(snapshot.places.filter(({ kind }) => kind === 'block').map(({ file }) => file));
  const files = graph.files().filter((file) => file.endsWith('.mdx'));
  return files.flatMap((file) => {
    const stretches = cut(withoutCodeSamples(sources.read(file)));
    const readers = pages.find(({ source }) => source.file === file)?.audience ?? 'public';
    return stretches.flatMap(({ text, tags }) =>
      [...(tags.length > 0 ? text.matchAll(/^[ \t]*(\[[^\]\n]+\]):/gm) : [])].flatMap(([, label = '']) => {
        const citing = stretches.filter(
          (other) =>
            !isWithin(narrow(readers, audienceOfTags(other.tags)), audienceOfTags(tags)) &&
            other.text
              .toLowerCase()
              .split(label.toLowerCase())
              .slice(1)
              .some((after) => !/^[(:]/.test(after)),
        );
        if (citing.length === 0) return [];
        const isLeak =
          label.startsWith('[^') &&
          citing.some((other) => other.tags.length === 0) &&
          graph.usersOf(file).files.some((user) => withBlocks.has(user));
        return (isLeak ? problem : warning)(
          `${file}: ${label} is defined in a block and used outside it, where it shows. Move the definition out of the block, or its use into it.`,
        );
      }),
    );
  });
}

/** A prerendered page is made once, for the readers of its rule. */
export function checkPrerenderedBlocks(survey: Survey): Complaint[] {
  const { routes, graph, sources } = survey;
  const cut = blockCutter(survey);
  return routes
    .filter(({ route }) => route.isPrerendered && route.type === 'page')
    .flatMap(({ file, audience }) => {
      const imported = graph.importedBy(file).filter((each) => !each.endsWith('/blocks/Restricted.astro'));
      const templates = imported.filter((each) => /\.(astro|mdx?)$/.test(each));
      // An index of components imports them all, and the page may use just one.
      const holder = imported
        .filter(
          (each) =>
            each === file ||
            templates.some(
              (user) =>
                user !== each &&
                sources
                  .read(user)
                  .split(/[^\w-]+/)
                  .includes(parse(each).name),
            ),
        )
        .find((each) =>
          cut(withoutCodeSamples(sources.read(each))).some(
            ({ tags }) => !isWithin(audience, audienceOfTags(tags)),
          ),
        );
      if (!holder) return [];
      return warning(
        `${file} is prerendered, so nobody sees the block in ${holder === file ? 'it' : holder}. Give the page \`export const prerender = false\`, or a rule in place of the block.`,
      );
    });
}

/** Astro lists a page's headings before any block has its say, and prerenders before the build has found the blocks. */
export function checkListedHeadings({ graph, sources, snapshot, routes }: Survey): Complaint[] {
  if (!snapshot.places.some(({ kind }) => kind === 'block')) return [];
  return routes
    .flatMap(({ route, file }) => (route.isPrerendered ? graph.importedBy(file) : []))
    .filter((file) => {
      const code = withoutCodeSamples(sources.read(file));
      return /\bgetReadableDocs\(/.test(code) && /\brender\(/.test(code) && /\bheadings\b/.test(code);
    })
    .map((file) =>
      warning(
        `${file} reads the \`headings\` of other pages, which include those in hidden blocks. Show titles and descriptions, or leave out the pages that have blocks.`,
      ),
    );
}
