// What the build sees each page, block and file show or link to. Nothing is judged here.
import { narrow, widest, type Audience } from '../../access/audience.ts';
import type { SiteFile } from '../output/origins.ts';
import type { CutPage } from '../output/prerendered.ts';
import { readHtml, referencesIn } from '../output/references.ts';
import { labelOf, linksIn } from '../snapshot/snapshot.ts';
import type { Survey } from '../survey.ts';
import { Addresses, type Sight } from './addresses.ts';
import { Styles } from './styles.ts';

/** Larger than any page, script or drawing that names other files. */
const MAX_READ_BYTES = 32 * 1024 * 1024;

export type Use = Omit<Sight, 'limit'> & { by: string; audience: Audience };

export class Seen {
  readonly addresses: Addresses;
  readonly styles: Styles;
  /** By pages and blocks, and by links of the sidebar that say `data-access: public`. */
  readonly uses: Use[] = [];
  /** What each file uses in turn. */
  readonly inFiles = new Map<SiteFile, Sight[]>();
  /** What the sign-in pages load, such as the logo and the favicon. */
  readonly onNotices = new Set<SiteFile>();
  /** What they link to, and so what the header or the footer of every page does. */
  readonly inChrome = new Set<SiteFile>();
  /** What the site's styles would show in a draft. */
  readonly inDrafts = new Set<SiteFile>();
  readonly islands = new Map<string, Audience[]>();
  /** Each address of Astro's image endpoint, with the audiences of the places that use it. */
  readonly images = new Map<string, Audience[]>();

  constructor(survey: Survey, cut: ReadonlyMap<string, CutPage>) {
    const { snapshot, pages, sources, files, urlOf } = survey;
    const addresses = (this.addresses = new Addresses(survey));
    const styles = (this.styles = new Styles(survey, addresses));
    const drafts = pages.filter(({ source }) => source.draft).map(({ source }) => sources.read(source.file));
    for (const place of snapshot.places) {
      const [{ kind, audience, references }, url] = [place, urlOf(place.name)];
      // A link in the site's header is on the sign-in pages too, and that must not publish its target.
      const used = references.filter((each) => kind !== 'notice' || ['shown', 'embed'].includes(each.kind));
      this.#note([...addresses.sightsOf(used), ...styles.shownBy(place, url)], labelOf(place), audience);
      for (const name of place.islands) widen(this.islands, name, audience);
      for (const each of used) if (addresses.imageSource(each.url)) widen(this.images, each.url, audience);
      if (kind !== 'notice' || audience !== 'public') continue;
      for (const { file } of addresses.sightsOf(used)) this.onNotices.add(file);
      for (const { file } of addresses.sightsOf(references)) this.inChrome.add(file);
      // A draft is never rendered, so its own markup is laid over a page that has nothing else.
      for (const hooks of drafts.map((draft) => [...place.hooks, ...readHtml(draft, url).hooks]))
        for (const { file } of styles.shownBy({ ...place, hooks }, url)) this.inDrafts.add(file);
    }
    for (const [path, { hidden }] of cut)
      for (const { references, audiences } of hidden)
        for (const audience of audiences) this.#note(addresses.sightsOf(references), `/${path}`, audience);
    for (const { href, attrs } of snapshot.sidebars.flatMap(linksIn)) {
      const file = href.startsWith('/') && attrs['data-access'] === 'public' && addresses.inNavigation(href);
      if (file) this.uses.push({ file, by: 'the sidebar', audience: 'public', isLink: true });
    }

    const readable = files.filter(({ size }) => size <= MAX_READ_BYTES);
    for (const file of readable.filter(({ type }) => /html|svg/.test(type))) {
      const html = readHtml(survey.textOf(file), addresses.urlOf(file));
      const styled = styles.shownBy(html, addresses.urlOf(file));
      this.inFiles.set(file, [...addresses.sightsOf(html.references), ...styled]);
    }
    // A stylesheet that some markup loads has had its say.
    for (const file of readable.filter((each) => !each.isHashed && !styles.loaded.has(each))) {
      if (!/\.(css|m?js|json|webmanifest|m3u8)$/i.test(file.path)) continue;
      this.inFiles.set(file, addresses.sightsOf(referencesIn(survey.textOf(file), addresses.urlOf(file))));
    }
  }

  #note(sights: readonly Sight[], by: string, audience: Audience): void {
    for (const { file, limit, isLink } of sights)
      this.uses.push({ file, by, isLink, audience: narrow(audience, limit) });
  }
}

export function widen<Key>(map: Map<Key, Audience[]>, key: Key, ...audiences: Audience[]): void {
  map.set(key, widest([...(map.get(key) ?? []), ...audiences]));
}
