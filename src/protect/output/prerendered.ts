// A prerendered page is one file, yet its navigation and its lists name pages that not all of its readers may open.
// Those parts are taken out before the file is judged. Afterwards each goes back, for all or for its own readers.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { covers, intersect, widest, type Audience } from '../../access/audience.ts';
import { regionsIn, withoutRegions, type Region } from '../../blocks/regions.ts';
import type { Insert } from '../../config/manifest.ts';
import type { Survey } from '../survey.ts';
import { Targets } from '../targets.ts';
import { describeFile } from './files.ts';
import { readHtml, type Reference } from './references.ts';

export interface CutPage {
  html: string;
  regions: Region[];
  /** What the entries that were taken out use, and for whom. */
  hidden: { references: Reference[]; audiences: Audience[] }[];
  /** Set if it lists nothing but such entries, as the page of a tag may: their readers. */
  limit: Audience[] | undefined;
}

/** By each file's path. */
export async function cutPrerendered(survey: Survey): Promise<Map<string, CutPage>> {
  const targets = new Targets(survey);
  const pages = new Map<string, CutPage>();
  for (const { path, pageName } of survey.files) {
    if (pageName === undefined) continue;
    const html = await readFile(join(survey.client, path), 'utf8');
    const regions = regionsIn(html);
    if (regions.length === 0) continue;
    const own = [survey.audienceOf(pageName)];
    const readersOf = (region: Region): Audience[] => intersect(own, readersOfContent(region, targets));
    const entries = regions.filter(({ kind }) => kind === 'entry');
    const hidden = entries.filter((entry) => !covers(readersOf(entry), own));
    const isOut = (region: Region): boolean => !isContent(region) || !covers(readersOf(region), own);
    await writeFile(join(survey.client, path), withoutRegions(html, regions.filter(isOut)));
    const url = survey.urlOf(pageName);
    pages.set(path, {
      html,
      regions,
      hidden: hidden.map((entry) => ({
        references: readHtml(html.slice(entry.start, entry.end), url).references,
        audiences: readersOf(entry),
      })),
      limit:
        hidden.length > 0 && hidden.length === entries.length ? widest(hidden.flatMap(readersOf)) : undefined,
    });
  }
  return pages;
}

/** Leaves in each file what all its readers may see, and lists the rest as its `inserts`. */
export async function restorePrerendered<File extends { path: string; audiences: Audience[] }>(
  survey: Survey,
  pages: Map<string, CutPage>,
  files: File[],
): Promise<(File & { inserts?: Insert[] })[]> {
  const [docs, targets] = [new Targets(survey), new Targets(survey, files)];
  const readersOf = (region: Region, all: Region[]): Audience[] => {
    if (isContent(region)) return readersOfContent(region, docs);
    const here = region.links
      .map((link) => targets.readersOf(link))
      .filter((readers) => readers !== undefined);
    if (here.length > 0) return widest(here.flat());
    // A link to another site was pruned when the page rendered, and now follows its groups.
    const groups = all.filter(
      ({ kind, links }) =>
        region.kind === 'neighbour' && kind === 'sidebar-group' && links.includes(region.links[0] ?? ''),
    );
    return groups.reduce<Audience[]>(
      (readers, group) => intersect(readers, readersOf(group, all)),
      ['public'],
    );
  };
  const restored: (File & { inserts?: Insert[] })[] = [];
  for (const file of files) {
    const page = pages.get(file.path);
    if (!page) {
      restored.push(file);
      continue;
    }
    let common = '';
    const inserts: Insert[] = [];
    for (const { html, audiences } of stretchesOf(page, file.audiences, (region) =>
      readersOf(region, page.regions),
    ))
      if (covers(audiences, file.audiences)) common += html;
      else if (audiences.length > 0) inserts.push({ at: common.length, html, audiences });
    await writeFile(join(survey.client, file.path), common);
    restored.push({
      ...file,
      ...(await describeFile(survey.client, file.path)),
      ...(inserts.length > 0 && { inserts }),
    });
  }
  return restored;
}

/** The page from start to end, cut wherever a region begins or ends. */
function* stretchesOf(
  { html, regions }: CutPage,
  readers: Audience[],
  readersOf: (region: Region) => Audience[],
): Generator<{ html: string; audiences: Audience[] }> {
  const open = [{ end: html.length, audiences: readers }];
  let from = 0;
  for (const region of [...regions, undefined]) {
    const to = region?.start ?? html.length;
    for (let inner = open.at(-1); inner; inner = open.at(-1)) {
      const end = Math.min(inner.end, to);
      if (end > from) yield { html: html.slice(from, end), audiences: inner.audiences };
      from = Math.max(from, end);
      if (inner.end > to) break;
      open.pop();
    }
    if (region)
      open.push({ end: region.end, audiences: intersect(open.at(-1)?.audiences ?? [], readersOf(region)) });
  }
}

function isContent({ kind }: Region): boolean {
  return kind === 'entry' || kind === 'data';
}

/** Those who may open every docs page that it names. */
function readersOfContent({ links }: Region, docs: Targets): Audience[] {
  return links.reduce<Audience[]>(
    (readers, link) => intersect(readers, docs.pageReadersOf(link) ?? ['public']),
    ['public'],
  );
}
