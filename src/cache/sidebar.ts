// The build puts this in place of the list inside Starlight's sidebar, which is most of the work of a render.
import {
  createComponent,
  renderComponent,
  renderSlotToString,
  renderTemplate,
  unescapeHTML,
} from '../internals/astro/runtime.ts';
import { SIDEBAR_LOOKS } from '../internals/starlight/parts.ts';
import { SidebarSublist } from '../internals/starlight/sublist.ts';
import { textOf } from '../delivery/gzip-pieces.ts';
import { buildOf, visitOf, type Visit } from '../request/visit.ts';
import { gapOf, SIDEBAR_GAP } from './sidebar-gap.ts';
import { SidebarList, type Outline } from './sidebar-list.ts';
import { sidebarLooksOf, type Entries } from './sidebar-looks.ts';
import { sidebarKey, sidebarQuestions, sidebars, type SidebarLink } from './sidebar-store.ts';
import { cacheBytes, digest } from './store.ts';

export default createComponent(async (result, { sublist }: { sublist: Entries }) => {
  const visit = visitOf(result.createAstro({}, null));
  const render = (entries: Entries): ReturnType<typeof renderTemplate> =>
    renderTemplate`${renderComponent(result, 'SidebarSublist', SidebarSublist, { sublist: entries })}`;
  if (buildOf(visit).isAtBuild || cacheBytes() === 0) return render(sublist);

  const link = linkTo(sublist, visit);
  let sidebar = sidebars.get(sidebarKey(link, visit.user));
  if (!sidebar) {
    const { neutral, outline } = withoutCurrent(sublist);
    const list = SidebarList.from(
      Buffer.from(String(await renderSlotToString(result, render(neutral)))),
      outline,
    );
    if (!list) return render(sublist);
    if ('locale' in link) sidebarQuestions(link.locale).learn(sidebarLooksOf(visit).watched?.asked ?? []);
    sidebar = sidebars.set(sidebarKey(link, visit.user), { list }, list.bytes);
  }
  const gap = gapOf(visit);
  if (!gap.isAllowed || gap.left) return renderTemplate`${textOf(sidebar.list.piecesFor(link.current))}`;
  gap.left = { sidebar, link };
  return renderTemplate`${unescapeHTML(SIDEBAR_GAP)}`;
});

function linkTo(sublist: Entries, visit: Visit): SidebarLink {
  const { watched } = sidebarLooksOf(visit);
  if (gapOf(visit).isAllowed && watched?.entries === sublist && watched.looks <= SIDEBAR_LOOKS)
    return { locale: watched.route.locale ?? '', current: watched.current };
  // By the entries themselves, so a reader can only get the HTML of a sidebar that they already have.
  const { neutral, current } = withoutCurrent(sublist);
  return { key: sidebars.keyFor(digest(JSON.stringify(neutral))), current };
}

/** The entries with no page current, and the numbers, in document order, of the links that were. */
function withoutCurrent(sublist: Entries): { neutral: Entries; current: number[]; outline: Outline } {
  const current: number[] = [];
  const outline: Outline = { parents: [], numbers: new Map() };
  const walk = (entries: Entries, parent: number): Entries =>
    entries.map((entry) => {
      const number = outline.parents.push(parent) - 1;
      if (entry.type === 'group') return { ...entry, entries: walk(entry.entries, number) };
      if (!outline.numbers.has(entry.href)) outline.numbers.set(entry.href, number);
      if (!entry.isCurrent) return entry;
      current.push(number);
      return { ...entry, isCurrent: false };
    });
  return { neutral: walk(sublist, -1), current, outline };
}
