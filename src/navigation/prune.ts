import type { StarlightRouteData } from '@astrojs/starlight/route-data';
import type { APIContext } from 'astro';
import { LRUCache } from 'lru-cache';
import { isVersionGroup } from '../other-plugins/versions.ts';
import { pruneTopics } from '../other-plugins/topics.ts';
import { nameOfPath, site } from '../site/site.ts';
import type { Audience } from '../access/audience.ts';
import { sidebarLooksOf, watchSidebar } from '../cache/sidebar-looks.ts';
import { flattenSidebar, pruneNeighbour, pruneSidebar } from '../access/navigation.ts';
import { acrossLocales } from '../access/locales.ts';
import { built, findFile } from '../site/built.ts';
import { catalog, type Catalog } from '../site/catalog.ts';
import { audiencesOfLink } from '../request/resource.ts';
import { perVisit, visitOf } from '../request/visit.ts';

type SidebarLink = NonNullable<StarlightRouteData['pagination']['next']>;

/** Several times the sidebar of a very large site. */
const REMEMBERED_LINKS = 50_000;
const HAS_EXTENSION = /\.[a-z]\w*$/i;
const remembered = new WeakMap<Catalog, LRUCache<string, readonly Audience[]>>();

/** For the snapshot. These are handed the navigation unpruned, before and after other plugins, and the page goes without. */
type Takers = Partial<Record<'takeWhole' | 'takeLast', (context: APIContext) => void>>;
export const navigationOf = perVisit('navigation', (): Takers => ({}));

/** Leaves in the sidebar and the previous and next links only what this reader may open. */
export async function pruneNavigation(context: APIContext, isLast = false): Promise<void> {
  const route = context.locals.starlightRoute;
  const visit = visitOf(context);
  const pages = await catalog();
  const known =
    remembered.get(pages) ?? new LRUCache({ maxSize: REMEMBERED_LINKS, sizeCalculation: () => 1 });
  remembered.set(pages, known);

  const audiencesOf = (href: string): readonly Audience[] | undefined => {
    const target = URL.canParse(href, visit.url) ? new URL(href, visit.url) : undefined;
    const isHere = target && [visit.url.origin, context.site?.origin].includes(target.origin);
    return isHere ? audiencesOfLink(pages, target.pathname) : undefined;
  };
  const readersOf = ({ href, attrs }: Pick<SidebarLink, 'href' | 'attrs'>): readonly Audience[] => {
    let audiences = known.get(href);
    if (!audiences) {
      audiences = audiencesOf(href);
      if (audiences && href.startsWith('/')) known.set(href, audiences);
    }
    // No rule can speak for another site's address.
    const marked = (['public', 'signed-in'] as const).find((each) => each === attrs['data-access']);
    return audiences ?? [marked ?? site.defaultAccess ?? 'signed-in'];
  };
  const mayFollow = (link: Pick<SidebarLink, 'href' | 'attrs'>): boolean => visit.may(readersOf(link));

  const isElsewhere = ({ href }: SidebarLink): boolean => !href.startsWith('/') && !audiencesOf(href);

  // A file's readers may come from any page that links to it, so it must not show the label of a team's group.
  const holdsGroup = (link: SidebarLink, group: SidebarLink[]): boolean => {
    if (link.attrs['data-access'] === 'public') return true;
    if (isElsewhere(link)) return group.every(isElsewhere);
    if (!isFile(link, pages)) return true;
    const own = group.filter((each) => !isElsewhere(each) && !isFile(each, pages));
    return own.length === 0 || own.flatMap(readersOf).some((audience) => typeof audience === 'string');
  };

  const earlier = sidebarLooksOf(visit).watched;
  const links = flattenSidebar<SidebarLink>(earlier?.route === route ? earlier.entries : route.sidebar);
  // A plugin that ran before us, or has put other route data in place, has changed the sidebar for all we know.
  const isUnwatched = isLast ? earlier?.route !== route : !site.prunesFirst;
  const watched =
    earlier?.route === route
      ? earlier
      : watchSidebar(visit, route, links.find((link) => link.isCurrent)?.href ?? '');
  if (isUnwatched) watched.looks = Infinity;
  // The sidebar's questions are kept apart from the page's, so that readers with different sidebars share a body.
  const isInAny = (audiences: readonly Audience[]): boolean =>
    audiences.some((audience) => (watched.asked.add(audience), visit.isIn(audience)));
  // Other plugins fill or look for groups of their own. The last pruning drops those that are still empty.
  const mustStay = (group: StarlightRouteData['sidebar'][number]): boolean =>
    !isLast &&
    site.hasOtherRouteMiddleware &&
    group.type === 'group' &&
    (group.entries.length === 0 || isVersionGroup(group.label, site.versions));
  watched.entries = pruneSidebar<SidebarLink, StarlightRouteData['sidebar'][number]>(
    watched.entries,
    (link) => isInAny(readersOf(link)),
    holdsGroup,
    mustStay,
  );
  const neighbour = (side: 'prev' | 'next', step: -1 | 1): SidebarLink | undefined => {
    const written = route.entry.data[side];
    const isOwn = ({ href }: SidebarLink): boolean => typeof written === 'object' && written.link === href;
    const wentWithItsGroup = (link: SidebarLink): boolean =>
      (isElsewhere(link) || isFile(link, pages)) &&
      links.some(({ href }) => href === link.href) &&
      !flattenSidebar<SidebarLink>(route.sidebar).some(({ href }) => href === link.href);
    // A link that the page's frontmatter sets is the page's own, whatever the sidebar does with the same address.
    const isShown = (link: SidebarLink): boolean =>
      isOwn(link) ? isElsewhere(link) || mayFollow(link) : mayFollow(link) && !wentWithItsGroup(link);
    return pruneNeighbour(route.pagination[side], step, links, isShown);
  };
  route.pagination = { prev: neighbour('prev', -1), next: neighbour('next', 1) };

  pruneTopics(context.locals, (href) => mayFollow({ href, attrs: {} }));
}

function isFile({ href }: SidebarLink, { pages }: Catalog): boolean {
  const name = nameOfPath(href.replace(/[?#].*/, ''));
  if (name === undefined || pages.has(name)) return false;
  const names = acrossLocales(name, site.locales);
  if (names.some((each) => built().ownPages.includes(each))) return false;
  // The extension covers an endpoint, and a file of which the build, while it prerenders, knows nothing yet.
  return (
    names.some(findFile) || (HAS_EXTENSION.test(name) && !pages.has(name.replace(/(\/index)?\.html$/, '')))
  );
}
