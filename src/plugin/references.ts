import { Parser } from 'htmlparser2';

/** What a page or a stylesheet shows or links to: a path if it is on this site, else a whole address. */
export interface Reference {
  url: string;
  isLink: boolean;
}

/** Only these count as a use. An address in running text or in a code sample opens nothing. */
const ADDRESS_ATTRIBUTES = [
  'href',
  'xlink:href',
  'src',
  'poster',
  'data',
  'data-src',
  'data-href',
  'data-zoom-src',
];
const SRCSET_ATTRIBUTES = ['srcset', 'imagesrcset', 'data-srcset'];
const LOADED_RELATIONS = /\b(stylesheet|icon|manifest|preload|modulepreload)\b/;

export interface HtmlFacts {
  references: Reference[];
  isSearchable: boolean;
  /** A `<Restricted>` that was left as plain HTML, with its content on show. */
  hasRawRestricted: boolean;
}

export function readHtml(html: string, pageUrl: URL, islandPrefix?: string): HtmlFacts {
  const found = new Collector(pageUrl);
  const facts = { isSearchable: false, hasRawRestricted: hasRawRestricted(html) };
  let inside: 'style' | 'island' | undefined;
  let text = '';
  new Parser({
    onopentag(tag, attributes) {
      if ('data-pagefind-body' in attributes) facts.isSearchable = true;
      inside =
        tag === 'style' ? 'style' : tag === 'script' && 'data-island-id' in attributes ? 'island' : undefined;
      if (tag === 'link' && attributes['as'] === 'fetch') return;
      const isLink =
        tag === 'a' || tag === 'area' || (tag === 'link' && !LOADED_RELATIONS.test(attributes['rel'] ?? ''));
      for (const name of ADDRESS_ATTRIBUTES) found.add(attributes[name], isLink);
      for (const name of SRCSET_ATTRIBUTES) {
        for (const candidate of attributes[name]?.split(/,\s+|(?<=\s[\d.]+[wx]),/) ?? [])
          found.add(candidate.trim().split(/\s/)[0]);
      }
      if (/^(og|twitter):(image|video|audio)/.test(attributes['property'] ?? attributes['name'] ?? ''))
        found.add(attributes['content'], true);
      if (tag === 'astro-island')
        for (const [, path] of attributes['props']?.matchAll(/"(\/[^"]+)"/g) ?? []) found.add(path);
      found.addCss(attributes['style'] ?? '');
    },
    ontext(chunk) {
      if (inside) text += chunk;
    },
    onclosetag() {
      if (inside === 'style') found.addCss(text);
      if (inside === 'island')
        found.add(
          text
            .split('"')
            .find((part) => islandPrefix && part.startsWith(islandPrefix))
            ?.split('?')[0],
        );
      inside = undefined;
      text = '';
    },
  }).end(html);
  return { ...facts, references: found.list() };
}

/** Markdown may escape the opening tag, and a parser skips a closing tag on its own. Code samples hold theirs in attributes. */
function hasRawRestricted(html: string): boolean {
  const tag = /<\/?restrict(ed)?[\s>]/i;
  return tag.test(html) && tag.test(html.replace(/="[^"]*"/g, ''));
}

export function readCss(css: string, fileUrl: URL): Reference[] {
  const found = new Collector(fileUrl);
  found.addCss(css);
  return found.list();
}

class Collector {
  readonly #base: URL;
  readonly #found = new Map<string, Reference>();

  constructor(base: URL) {
    this.#base = base;
  }

  add(address: string | undefined, isLink = false): void {
    if (!address || /^(#|data:)/.test(address) || !URL.canParse(address, this.#base)) return;
    const { href } = new URL(address, this.#base);
    const url = href.startsWith(`${this.#base.origin}/`) ? href.slice(this.#base.origin.length) : href;
    this.#found.set(`${isLink} ${url}`, { url, isLink });
  }

  addCss(css: string): void {
    for (const match of css.matchAll(
      /url\(\s*(?:"([^"]*)"|'([^']*)'|([^)\s]*))\s*\)|@import\s*["']([^"']+)["']/g,
    )) {
      this.add(match.slice(1).find(Boolean));
    }
  }

  list(): Reference[] {
    return [...this.#found.values()];
  }
}
