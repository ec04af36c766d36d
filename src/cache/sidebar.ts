// The build puts this in place of the list inside Starlight's sidebar, which is most of the work of a render.

import type { StarlightRouteData } from '@astrojs/starlight/route-data';
import {
  createComponent,
  renderComponent,
  renderSlotToString,
  renderTemplate,
  unescapeHTML,
} from '../internals/astro-runtime.ts';
import { SIDEBAR_OPENING, SidebarSublist } from '../internals/starlight-parts.ts';
import { LRUCache } from 'lru-cache';
import { SIDEBAR_GAP, sidebarOf } from './sidebar-gap.ts';
import { visitOf } from '../request/visit.ts';

/** About ten views of a 5,000-page sidebar, or a hundred of a 500-page one. */
const KEPT_BYTES = 16 * 1024 * 1024;

type Entries = StarlightRouteData['sidebar'];

interface List {
  /** With no page current. */
  html: Buffer;
  /** For each link and group in document order: what makes it current, and where that goes. */
  marks: { at: number; text: string }[];
}

/** Keyed by the entries themselves, so a reader can only get the HTML of a sidebar that they already have. */
const lists = new LRUCache<string, List>({
  maxSize: KEPT_BYTES,
  sizeCalculation: ({ html }, key) => html.length + 2 * key.length,
});

export default createComponent(async (result, { sublist }: { sublist: Entries }) => {
  const render = (entries: Entries): ReturnType<typeof renderTemplate> =>
    renderTemplate`${renderComponent(result, 'SidebarSublist', SidebarSublist, { sublist: entries })}`;
  const { neutral, current, count } = withoutCurrent(sublist);
  const key = JSON.stringify(neutral);
  const list = lists.get(key) ?? toList(String(await renderSlotToString(result, render(neutral))));
  // Markup that we do not recognise is left to Starlight.
  if (list.marks.length !== count) return render(sublist);
  lists.set(key, list);

  let from = 0;
  const pieces = current.flatMap((number) => {
    const { at = from, text = '' } = list.marks[number] ?? {};
    return [list.html.subarray(from, (from = at)), Buffer.from(text)];
  });
  pieces.push(list.html.subarray(from));
  const sidebar = sidebarOf(visitOf(result.createAstro({}, null))).pieces;
  if (sidebar?.length !== 0) return renderTemplate`${pieces}`;
  sidebar.push(...pieces);
  return renderTemplate`${unescapeHTML(SIDEBAR_GAP)}`;
});

function toList(text: string): List {
  const html = Buffer.from(text);
  // Read as Latin-1, a character's index is its byte's.
  const marks = [...html.toString('latin1').matchAll(SIDEBAR_OPENING)].map(({ 0: opening, index }) => ({
    at: index + opening.length,
    text: opening.startsWith('<a') ? ' aria-current="page"' : opening.endsWith('open') ? '' : ' open',
  }));
  return { html, marks };
}

/** The entries with no page current, and the numbers, in document order, of the current link and its groups. */
function withoutCurrent(sublist: Entries): { neutral: Entries; current: number[]; count: number } {
  const current = new Set<number>();
  let count = 0;
  const walk = (entries: Entries, groups: number[]): Entries =>
    entries.map((entry) => {
      const number = count++;
      if (entry.type === 'group') return { ...entry, entries: walk(entry.entries, [...groups, number]) };
      if (!entry.isCurrent) return entry;
      for (const each of [...groups, number]) current.add(each);
      return { ...entry, isCurrent: false };
    });
  const neutral = walk(sublist, []);
  return { neutral, current: [...current], count };
}
