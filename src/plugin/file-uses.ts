import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { widest, type Audience } from '../access/audience.ts';
import type { Use } from '../access/files.ts';
import { toName } from '../access/rules.ts';
import type { Site } from '../config/site.ts';
import type { OutputFile } from './output-files.ts';
import { readCss, readHtml, type Reference } from './references.ts';
import type { Place } from './snapshot.ts';

/** Who uses each file, server island and remote image. */
export class FileUses {
  readonly islands = new Map<string, Audience[]>();
  readonly remoteImages = new Map<string, Audience[]>();
  /** What the sign-in pages load, such as the logo and the favicon. */
  readonly onNotices = new Set<OutputFile>();
  /** The `/_image` addresses at which each image is used. */
  readonly variants = new Map<OutputFile, Set<string>>();
  readonly #uses = new Map<OutputFile, Map<string, Use>>();
  readonly #byName: Map<string, OutputFile>;
  readonly #site: Site;

  constructor(site: Site, files: readonly OutputFile[], places: readonly Place[]) {
    this.#site = site;
    this.#byName = new Map(files.map((file) => [toName(file.path), file]));
    for (const { kind, file: by, audience, references } of places) {
      for (const reference of references) {
        // A link in the site's header is on the sign-in pages too, and that must not publish its target.
        if (kind === 'notice' && reference.isLink) continue;
        const file = this.#note(reference, kind === 'block' ? `a block in ${by}` : by, audience);
        if (file && kind === 'notice' && audience === 'public') this.onNotices.add(file);
      }
    }
  }

  of(file: OutputFile): Use[] {
    return [...(this.#uses.get(file)?.values() ?? [])];
  }

  /** A stylesheet or an HTML file is a place too, with the audience that `audiencesOf` gives it. */
  followStylesAndPages(client: string, audiencesOf: (file: OutputFile) => Audience[]): void {
    const holders = [...this.#byName.values()].flatMap((file) => {
      if (!/^text\/(css|html)/.test(file.type)) return [];
      const text = readFileSync(join(client, file.path), 'utf8');
      const url = new URL(`${this.#site.base}/${encodeURI(file.path)}`, 'http://localhost');
      return [
        { file, references: file.type.includes('css') ? readCss(text, url) : readHtml(text, url).references },
      ];
    });
    const held = new Set(
      holders.flatMap(({ file, references }) =>
        references.map(({ url }) => this.#find(url)).filter((each) => each !== file),
      ),
    );
    const count = (): number => [...this.#uses.values()].reduce((sum, uses) => sum + uses.size, 0);
    for (let before = -1; before !== count();) {
      before = count();
      for (const { file, references } of holders) {
        // Until its own users are known, it would pass on the default audience, which may be too wide.
        if (held.has(file) && this.of(file).length === 0 && !audiencesOf(file).includes('public')) continue;
        for (const audience of audiencesOf(file))
          for (const reference of references) this.#note(reference, file.path, audience);
      }
    }
  }

  #note({ url, isLink }: Reference, by: string, audience: Audience): OutputFile | undefined {
    if (!url.startsWith('/')) return undefined;
    const { pathname, searchParams } = new URL(`http://localhost${url}`);
    const { base, imageRoute, islandRoute } = this.#site;
    const widen = (map: Map<string, Audience[]>, key: string): undefined =>
      void map.set(key, widest([...(map.get(key) ?? []), audience]));

    const islandPrefix = base + islandRoute.replace('[name]', '');
    if (pathname.startsWith(islandPrefix))
      return widen(this.islands, toName(decodeURI(pathname.slice(islandPrefix.length))));
    const source =
      pathname.replace(/\/$/, '') === base + imageRoute ? (searchParams.get('href') ?? '') : undefined;
    if (source && !source.startsWith('/')) return widen(this.remoteImages, source);

    const file = this.#find(source ?? pathname);
    if (!file) return undefined;
    if (source) this.variants.set(file, (this.variants.get(file) ?? new Set<string>()).add(url));
    const uses = this.#uses.get(file) ?? new Map<string, Use>();
    this.#uses.set(file, uses.set(JSON.stringify([by, audience, isLink]), { by, audience, isLink }));
    return file;
  }

  #find(address: string): OutputFile | undefined {
    const [path = ''] = address.split(/[?#]/);
    if (!path.startsWith(`${this.#site.base}/`)) return undefined;
    const name = toName(decodeIfValid(path.slice(this.#site.base.length)));
    return (
      this.#byName.get(name) ?? this.#byName.get(`${name}/index.html`) ?? this.#byName.get(`${name}.html`)
    );
  }
}

function decodeIfValid(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
