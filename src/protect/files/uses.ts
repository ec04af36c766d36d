import { narrow, widest, type Audience } from '../../access/audience.ts';
import type { Use } from '../../access/files.ts';
import { acrossLocales } from '../../access/locales.ts';
import { decodeIfValid } from '../../access/redirects.ts';
import { toName } from '../../access/rules.ts';
import type { Survey } from '../survey.ts';
import type { SurveyedFile } from './origins.ts';
import type { Reference } from './references.ts';

const HERE = 'http://this-site.invalid';

/** Where a file was named: in a page's markup or navigation, in a bundled script, in a source, or in running text. */
export type Sign = 'markup' | 'script' | 'source' | 'prose';

/** Who uses each file, server island and remote image. */
export class FileUses {
  readonly islands = new Map<string, Audience[]>();
  readonly remoteImages = new Map<string, Audience[]>();
  /** The `/_image` addresses at which each image is used. */
  readonly variants = new Map<SurveyedFile, Set<string>>();
  readonly #uses = new Map<SurveyedFile, Map<string, Use>>();
  readonly #hints: Record<Sign, Map<SurveyedFile, Map<string, Use>>> = {
    markup: new Map(),
    script: new Map(),
    source: new Map(),
    prose: new Map(),
  };
  readonly #byName: Map<string, SurveyedFile>;
  readonly #survey: Survey;
  /** Grows with each new use, so that a caller can tell when nothing more is found. */
  count = 0;

  constructor(survey: Survey) {
    this.#survey = survey;
    this.#byName = new Map(survey.files.map((file) => [toName(file.path), file]));
  }

  of(file: SurveyedFile): Use[] {
    return [...(this.#uses.get(file)?.values() ?? [])];
  }

  isUsed(file: SurveyedFile): boolean {
    return this.#uses.has(file);
  }

  add(file: SurveyedFile, use: Use): void {
    if (remember(this.#uses, file, use)) this.count++;
  }

  /**
   * Signs of a use that was not seen. They count only for a file that nothing is seen to use. Markup is believed.
   * The other kinds may be a comment or a branch that never runs, so one that asks for roles outweighs the rest.
   */
  hintsOf(file: SurveyedFile): Use[] {
    const of = (sign: Sign): Use[] => [...(this.#hints[sign].get(file)?.values() ?? [])];
    const hasRoles = ({ audience }: Use): boolean => typeof audience !== 'string';
    if (of('markup').length > 0) return of('markup');
    const closed = [of('script'), of('source'), of('prose').filter(hasRoles)].find(
      (hints) => hints.length > 0 && hints.every(hasRoles),
    );
    return closed ?? [...of('script'), ...of('source'), ...of('prose')];
  }

  hint(file: SurveyedFile | undefined, by: string, audience: Audience, sign: Sign = 'markup'): void {
    if (file) remember(this.#hints[sign], file, { by, audience, isLink: false });
  }

  /** A hint that may be a coincidence. It is never public, so a false one gives strangers nothing. */
  mention(file: SurveyedFile | undefined, by: string, audience: Audience, sign?: Sign): void {
    if (audience !== 'public') this.hint(file, `a mention in ${by}`, audience, sign);
  }

  /** Notes a reference, and returns the file that it plainly names, if any. */
  note({ url, kind }: Reference, by: string, audience: Audience): SurveyedFile | undefined {
    const address = URL.parse(url.startsWith('/') ? HERE + url : url);
    if (!address?.protocol.startsWith('http')) return undefined;
    const isHere = address.origin === HERE;
    const source = isHere ? this.#imageSource(address) : undefined;
    if (source && !source.startsWith('/')) return widen(this.remoteImages, source, audience);

    const { file, limit } = this.resolve(source ?? address.pathname);
    const use = { by, audience: narrow(audience, limit), isLink: kind === 'link' };
    // Another host may be this site's own, where `site` is unset or the site has several names.
    if (!isHere) this.mention(file, by, use.audience);
    else if (file) this.add(file, use);
    if (file && source) this.variants.set(file, (this.variants.get(file) ?? new Set<string>()).add(url));

    // A viewer shows the file in its query. Any other address may only carry it along, as `?returnTo=` does.
    const isViewer = isHere && file?.type.startsWith('text/html');
    for (const inner of source ? [] : addressesInQuery(address)) {
      const named = this.resolve(inner.pathname);
      if (!named.file || named.file === file) continue;
      if (isViewer && inner.origin === HERE)
        this.add(named.file, { ...use, audience: narrow(use.audience, named.limit) });
      else this.mention(named.file, by, use.audience);
    }
    return isHere ? file : undefined;
  }

  noteIsland(name: string, audience: Audience): void {
    widen(this.islands, name, audience);
  }

  /** The file at a path from the origin, after any redirects, and the rules of the redirects on the way. */
  resolve(address: string): { file: SurveyedFile | undefined; limit: Audience } {
    const { site, redirects, rulesOf } = this.#survey;
    const [path = ''] = address.split(/[?#]/);
    if (!path.startsWith(`${site.base}/`)) return { file: undefined, limit: 'public' };
    const way = redirects.follow(toName(decodeIfValid(path.slice(site.base.length))));
    const stop = way.findIndex((name) => this.find(name));
    const limits = way
      .slice(0, Math.max(0, stop))
      .flatMap((name) => rulesOf(name).map((rule) => rule.audience));
    return { file: this.find(way[stop]), limit: narrow('public', ...limits) };
  }

  /** The same for a link of the navigation, before which Starlight puts the page's language. */
  resolveNavigation(href: string): SurveyedFile | undefined {
    const { site, locales, build } = this.#survey;
    const url = URL.parse(href, build.config.site ?? HERE);
    if (!url?.pathname.startsWith(`${site.base}/`)) return undefined;
    return acrossLocales(toName(url.pathname.slice(site.base.length)), locales)
      .map((name) => this.resolve(`${site.base}/${name}`).file)
      .find(Boolean);
  }

  find(name: string | undefined): SurveyedFile | undefined {
    if (name === undefined) return undefined;
    return (
      this.#byName.get(name) ?? this.#byName.get(`${name}/index.html`) ?? this.#byName.get(`${name}.html`)
    );
  }

  #imageSource({ pathname, searchParams }: URL): string | undefined {
    const { base, imageRoute } = this.#survey.site;
    return pathname.replace(/\/$/, '') === base + imageRoute ? (searchParams.get('href') ?? '') : undefined;
  }
}

function remember(map: Map<SurveyedFile, Map<string, Use>>, file: SurveyedFile, use: Use): boolean {
  const uses = map.get(file) ?? new Map<string, Use>();
  const before = uses.size;
  map.set(file, uses.set(JSON.stringify([use.by, use.audience, use.isLink]), use));
  return uses.size > before;
}

function widen(map: Map<string, Audience[]>, key: string, audience: Audience): undefined {
  map.set(key, widest([...(map.get(key) ?? []), audience]));
}

function addressesInQuery(address: URL): URL[] {
  if (!address.search && !address.hash.includes('=')) return [];
  const values = [...address.searchParams.values(), ...new URLSearchParams(address.hash.slice(1)).values()];
  return values.flatMap((value) => (/[./]/.test(value) && URL.parse(value, address)) || []);
}
