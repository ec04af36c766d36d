import { narrow, type Audience } from '../../access/audience.ts';
import { acrossLocales } from '../../access/locales.ts';
import { decodeIfValid } from '../../access/redirects.ts';
import { toName } from '../../access/rules.ts';
import type { SiteFile } from '../output/origins.ts';
import type { Reference } from '../output/references.ts';
import type { Survey } from '../survey.ts';

const HERE = 'http://this-site.invalid';

/** A file that some markup shows or links to. */
export interface Sight {
  file: SiteFile;
  /** What the rules of the redirects and stylesheets on the way leave. */
  limit: Audience;
  /** It is handed over as a whole, by a link or in a frame, and is no part of the page itself. */
  isLink: boolean;
}

/** Finds the file behind an address. */
export class Addresses {
  readonly #byName: Map<string, SiteFile>;
  readonly #survey: Survey;

  constructor(survey: Survey) {
    this.#survey = survey;
    this.#byName = new Map(survey.files.map((file) => [toName(file.path), file]));
  }

  find(path: string): SiteFile | undefined {
    const name = path.normalize();
    return (
      this.#byName.get(name) ?? this.#byName.get(`${name}/index.html`) ?? this.#byName.get(`${name}.html`)
    );
  }

  urlOf({ path }: SiteFile): URL {
    return new URL(`${this.#survey.site.base}/${encodeURI(path)}`, this.#survey.snapshot.origin);
  }

  sightsOf(references: readonly Reference[]): Sight[] {
    const sights = references.flatMap(({ url, kind, isAroundPicture }) => {
      const target = this.resolve(this.imageSource(url) ?? url);
      if (!target) return [];
      // A viewer shows the file in its query. Any other address only carries one along, as `?returnTo=` does.
      const viewed = target.file.type.startsWith('text/html') ? pathsInQuery(url) : [];
      return [target, ...viewed.flatMap((path) => this.resolve(path) ?? [])].map(({ file, limit }) => {
        // A gallery links each picture to its full size.
        const isPicture =
          file.type.startsWith('image/') && (kind !== 'link' || isAroundPicture || file.isHashed);
        return { file, limit: narrow(limit, target.limit), isShown: kind === 'shown' || isPicture };
      });
    });
    const shown = new Set(sights.flatMap(({ file, isShown }) => (isShown ? file : [])));
    return sights.map(({ file, limit }) => ({ file, limit, isLink: !shown.has(file) }));
  }

  /** The file at a path from the origin, after any redirects. */
  resolve(address: string): Pick<Sight, 'file' | 'limit'> | undefined {
    const { site, redirects, rulesOf } = this.#survey;
    const [path = ''] = address.split(/[?#]/);
    if (!path.startsWith(`${site.base}/`)) return undefined;
    const way = redirects.follow(toName(decodeIfValid(path.slice(site.base.length))));
    const stop = way.findIndex((name) => this.find(name));
    const file = this.find(way[stop] ?? '');
    const limits = way.slice(0, stop).flatMap((name) => rulesOf(name).map((rule) => rule.audience));
    return file && { file, limit: narrow('public', ...limits) };
  }

  /** The same for a link of the navigation, before which Starlight puts the page's language. */
  inNavigation(href: string): SiteFile | undefined {
    const { site, locales, build } = this.#survey;
    const url = URL.parse(href, build.config.site ?? HERE);
    if (!url?.pathname.startsWith(`${site.base}/`)) return undefined;
    return acrossLocales(toName(url.pathname.slice(site.base.length)), locales)
      .map((name) => this.resolve(`${site.base}/${name}`)?.file)
      .find(Boolean);
  }

  /** What an address of Astro's image endpoint is made from: a path, or an address on another site. */
  imageSource(url: string): string | undefined {
    const { base, imageRoute } = this.#survey.site;
    const [path, query] = url.split('?');
    return (
      (path?.replace(/\/$/, '') === base + imageRoute && new URLSearchParams(query).get('href')) || undefined
    );
  }
}

function pathsInQuery(url: string): string[] {
  const address = new URL(HERE + url);
  const values = [...address.searchParams.values(), ...new URLSearchParams(address.hash.slice(1)).values()];
  const inner = values.flatMap((value) => (/[./]/.test(value) && URL.parse(value, address)) || []);
  return inner.flatMap(({ origin, pathname }) => (origin === HERE ? pathname : []));
}
