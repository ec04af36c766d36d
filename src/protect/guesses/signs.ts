// Signs of a use that the build did not see. They may be chance, so they only ever serve a guess.
import { posix } from 'node:path';
import { narrow, widest, type Audience } from '../../access/audience.ts';
import { isFallback } from '../../access/pages.ts';
import { audienceOfTags, blockCutter } from '../block-sources.ts';
import type { Facts } from '../files/decide.ts';
import { mentionFinder, withoutComments } from '../output/mentions.ts';
import type { SiteFile } from '../output/origins.ts';
import { readHtml } from '../output/references.ts';
import { labelOf, linksIn, type Place, type SidebarEntry } from '../snapshot/snapshot.ts';
import { Targets } from '../targets.ts';

const CHUNK = /\b(?:from|import)\s*\(?\s*["'`](\.{0,2}\/[^"'`]+)/g;

export interface Sign {
  file: SiteFile;
  by: string;
  audience: Audience;
  /** Only the first two can open a file to strangers. A `link` is in the navigation, or in a file that is not seen. */
  kind: 'link' | 'style' | 'markup' | 'script' | 'source' | 'prose';
}

export class Signs {
  /** Those in the site's pages, sources and navigation. */
  readonly all: Sign[] = [];
  readonly #facts: Facts;
  readonly #named: (text: string) => string[];

  constructor(facts: Facts) {
    const paths = facts.files.flatMap(({ isTheme, path }) => (isTheme ? [] : path));
    [this.#facts, this.#named] = [facts, mentionFinder(paths, facts.site.base)];
    const targets = new Targets(facts);
    const sidebars = facts.snapshot.sidebars.flatMap((sidebar) => this.#inSidebar(sidebar, targets));
    this.all = [...this.#withSources(this.#inRenders()), ...sidebars];
  }

  /** What a page, a script or a list of data in the output links to or names, if it is for this audience. */
  inFile(holder: SiteFile, audience: Audience): Sign[] {
    const [{ seen, textOf }, { path, origin }] = [this.#facts, holder];
    const [sights, url] = [seen.inFiles.get(holder), seen.addresses.urlOf(holder)];
    const text = sights ? withoutComments(textOf(holder)) : '';
    const [isMarkup, isCopied] = [/html|svg/.test(holder.type), origin === 'public'];
    // A script names the files beside it without their folder, and may add any class to its page.
    const hasScript = isCopied && (!isMarkup || text.includes('<script'));
    const beside = [...(hasScript ? text.matchAll(/["'`]([\w./-]+\.\w+)["'`]/g) : [])];
    const styled = isMarkup && isCopied ? seen.styles.shownBy(readHtml(text, url), url, () => true) : [];
    const named = this.#find([
      ...this.#named(text).filter(
        (each) => text.includes(`/${each}`) || each.includes('/') || !path.includes('/'),
      ),
      ...beside.map(([, name = '']) => posix.join(posix.dirname(path), name)),
    ]);
    const by = `/${path}`;
    return [
      ...[...(sights ?? []), ...styled].map(({ file, limit }): Sign => ({
        file,
        by,
        kind: 'link',
        audience: narrow(audience, limit),
      })),
      ...named.map((file): Sign => ({ file, by, audience, kind: 'markup' })),
    ];
  }

  #inRenders(): (Sign & { page: string })[] {
    const { snapshot, files, site, seen, textOf, urlOf } = this.#facts;
    const scripts = new Map<string, { imports: string[]; named: string[] }>();
    for (const file of files.filter(
      ({ origin, type }) => origin === 'bundler' && type.includes('javascript'),
    )) {
      const [url, text] = [`${site.base}/${file.path}`, textOf(file)];
      const imports = [...text.matchAll(CHUNK)].map(([, each = '']) =>
        posix.resolve(posix.dirname(url), each),
      );
      scripts.set(url, { imports, named: this.#named(text) });
    }
    const hooks = new Set(snapshot.places.flatMap((place) => place.hooks));
    // A script may add a class that no page has. If even that matches nowhere, it may add any.
    const styled = (place: Place, isAssumed: (hook: string) => boolean): SiteFile[] =>
      seen.styles
        .shownBy(place, urlOf(place.name), isAssumed)
        .flatMap(({ file }) => (file.isTheme ? [] : file));
    const matched = new Set(snapshot.places.flatMap((place) => styled(place, (hook) => !hooks.has(hook))));
    return snapshot.places.flatMap((place) => {
      const { mentions, references, neighbours, audience, text } = place;
      const signs = (kind: Sign['kind'], found: SiteFile[]): (Sign & { page: string })[] =>
        found.map((file) => ({ file, kind, audience, by: labelOf(place), page: place.file }));
      const inProse = mentions[0] ? this.#named(text.lines.join('\n')) : [];
      const loaded = new Set(references.map(({ url }) => url));
      // A Set's iterator also visits what is added on the way.
      for (const url of loaded) for (const chunk of scripts.get(url)?.imports ?? []) loaded.add(chunk);
      return [
        ...signs('prose', this.#find(mentions.filter((path) => inProse.includes(path)))),
        ...signs('markup', this.#find(mentions.filter((path) => !inProse.includes(path)))),
        ...signs('script', this.#find([...loaded].flatMap((url) => scripts.get(url)?.named ?? []))),
        ...signs(
          'style',
          styled(place, (hook) => !hooks.has(hook)),
        ),
        ...signs(
          'style',
          styled(place, () => true).filter((file) => !matched.has(file)),
        ),
        ...signs(
          'link',
          neighbours.flatMap((href) => (href[0] === '/' && seen.addresses.inNavigation(href)) || []),
        ),
      ];
    });
  }

  /** A draft, a route with parameters, or code that depends on the reader uses files where no render shows it. */
  #withSources(rendered: (Sign & { page: string })[]): Sign[] {
    const { pages, routes, graph, sources, blocksOf } = this.#facts;
    const readers = new Map(routes.map(({ file, audience }) => [file, audience]));
    for (const { source, audience } of pages.filter((page) => !isFallback(page)))
      readers.set(source.file, narrow(audience, source.draft ? 'signed-in' : 'public'));
    const [cut, shown] = [blockCutter(this.#facts), Map.groupBy(rendered, ({ file }) => file)];
    const [signs, shared] = [[] as Sign[], new Set<SiteFile>()];
    for (const by of new Set([...readers.keys(), ...graph.files()])) {
      if (!/\.(astro|mdx?|mdoc|[cm]?[jt]sx?|json)$/.test(by)) continue;
      for (const { text, tags } of cut(withoutComments(sources.read(by))))
        for (const file of this.#find(this.#named(text))) {
          const { files: users, isAnywhere } = graph.usersOf(by);
          const inRenders = (shown.get(file) ?? []).filter(({ page }) => isAnywhere || users.includes(page));
          // A component that a public page shows too does not close its file. A block may leave its script behind.
          const isOpen = ({ audience, page }: (typeof inRenders)[number]): boolean =>
            audience === 'public' && page !== by;
          if (inRenders.some(isOpen)) shared.add(file);
          // One that is not shown may stand in any block of a page that imports it.
          const audiences = users.flatMap((user) =>
            readers.has(user)
              ? [narrow(readers.get(user) ?? 'public', ...(user === by ? [] : blocksOf(user)))]
              : [],
          );
          for (const audience of inRenders[0] || isAnywhere ? [] : widest(audiences))
            signs.push({ file, by, kind: 'source', audience: narrow(audience, audienceOfTags(tags)) });
        }
    }
    return [
      ...rendered.filter(
        (each) => !shared.has(each.file) || each.audience === 'public' || each.kind === 'prose',
      ),
      ...signs,
    ];
  }

  /** A sidebar's link to a file is for the readers of the pages in its group. */
  #inSidebar(entries: SidebarEntry[], targets: Targets, label?: string, outer: Audience[] = []): Sign[] {
    const own = linksIn(entries).flatMap(
      ({ href }) => targets.pageReadersOf(href.replace(/\.html$/, '')) ?? [],
    );
    const around = own[0] ? own : outer;
    const closed = widest(around.filter((audience) => audience !== 'public'));
    // At the top, or beside pages for every reader, it gets what any unmentioned file does.
    const isUnclear = around.includes('public') && closed[0] && (!label || closed.includes('signed-in'));
    const by = label ? `the sidebar group "${label}"` : 'the sidebar';
    return entries.flatMap((entry): Sign[] => {
      if (entry.type === 'group') return this.#inSidebar(entry.entries, targets, entry.label, around);
      const file = this.#facts.seen.addresses.inNavigation(entry.href);
      const kind = isUnclear ? 'source' : entry.href.startsWith('/') ? 'link' : 'markup';
      return file
        ? (closed[0] && !isUnclear ? closed : widest(around)).map((audience) => ({
            file,
            by,
            audience,
            kind,
          }))
        : [];
    });
  }

  #find(paths: string[]): SiteFile[] {
    return paths.flatMap((path) => this.#facts.seen.addresses.find(path) ?? []);
  }
}
