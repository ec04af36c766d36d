import { Parser } from 'htmlparser2';

/** What a page or a file shows or links to: a path if it is on this site, else a whole address. */
export interface Reference {
  url: string;
  /** An `embed` is in a frame, or among an island's props. A `preview` is a picture for social cards. */
  kind: 'shown' | 'link' | 'embed' | 'preview';
  /** For a link: it holds a picture, as in a gallery. */
  isAroundPicture?: boolean;
}

export interface HtmlFacts {
  references: Reference[];
  /** The `<style>` elements that may bear on a file, and the addresses of the stylesheets. */
  styles: string[];
  stylesheets: string[];
  /** What a selector can match: `.class`, `#id`, and the names of data attributes, custom elements and variables in use. */
  hooks: string[];
  /** The links to places in the page itself, each with its `#`. */
  anchors: string[];
  isSearchable: boolean;
}

/** Only these count as a use. An address in running text or in a code sample opens nothing. */
const ADDRESS_ATTRIBUTES = 'href xlink:href src poster data data-src data-href data-zoom-src'.split(' ');
const SRCSET_ATTRIBUTES = ['srcset', 'imagesrcset', 'data-srcset'];
const LOADED_RELATIONS = /\b(stylesheet|icon|manifest|preload|modulepreload)\b/;
const CSS_ADDRESS = /url\(\s*(?:"([^"]*)"|'([^']*)'|([^)\s]*))\s*\)|@import\s*["']([^"']+)["']/g;

/** Reads HTML or SVG. */
export function readHtml(html: string, pageUrl: URL): HtmlFacts {
  const found = new Map<string, Reference>();
  const hooks = new Set<string>();
  const facts = {
    styles: [] as string[],
    stylesheets: [] as string[],
    anchors: [] as string[],
    isSearchable: false,
  };
  let base = pageUrl;
  let style: string | undefined;
  let link: Reference | undefined;
  new Parser({
    onopentag(tag, attributes) {
      const { href = '', rel = '', id, class: classes } = attributes;
      if ('data-pagefind-body' in attributes) facts.isSearchable = true;
      if (tag === 'style') style = '';
      if (tag === 'base') return void (base = URL.parse(href, pageUrl) ?? base);
      if (tag === 'link' && /\bstylesheet\b/.test(rel))
        facts.stylesheets.push(addressOf(href, base, pageUrl) ?? '');
      if (id) hooks.add(`#${id}`);
      if (tag === 'a' && attributes['name']) hooks.add(`#${attributes['name']}`);
      if (tag === 'a' && href.startsWith('#')) facts.anchors.push(href);
      for (const name of classes?.split(/\s+/) ?? []) hooks.add(`.${name}`);
      for (const name in attributes) if (name.startsWith('data-')) hooks.add(name);
      if (tag.includes('-')) hooks.add(tag);
      for (const [name] of attributes['style']?.matchAll(/(?<=var\(\s*)--[\w-]+/g) ?? []) hooks.add(name);
      if (link && tag === 'img') link.isAroundPicture = true;
      for (const [address, kind] of addressesIn(tag, attributes)) {
        const url = addressOf(address, base, pageUrl);
        if (url && !found.has(`${kind} ${url}`)) found.set(`${kind} ${url}`, { url, kind });
        if (tag === 'a') link = found.get(`${kind} ${url}`);
      }
    },
    ontext(chunk) {
      if (style !== undefined) style += chunk;
    },
    onclosetag(tag) {
      if (tag === 'a') link = undefined;
      if (style && /url\(|image-set|@import|var\(|animation/.test(style)) facts.styles.push(style);
      style = undefined;
    },
  }).end(html);
  return { ...facts, hooks: [...hooks], references: [...found.values()] };
}

function* addressesIn(
  tag: string,
  attributes: Record<string, string>,
): Generator<[string | undefined, Reference['kind']]> {
  const { as, rel = '', content = '', style, props = '' } = attributes;
  // The page menu's link to its Markdown must not open a file that happens to have that name.
  if ('data-gatehouse-markdown' in attributes) return;
  // An island's preload is there even when its block is hidden.
  if (tag === 'link' && as === 'fetch') return;
  const isLink = tag === 'a' || tag === 'area' || (tag === 'link' && !LOADED_RELATIONS.test(rel));
  for (const name of ADDRESS_ATTRIBUTES)
    if (name in attributes)
      yield [attributes[name], isLink ? 'link' : /^(i?frame|embed|object)$/.test(tag) ? 'embed' : 'shown'];
  for (const name of SRCSET_ATTRIBUTES)
    for (const candidate of attributes[name]?.split(/,\s+|(?<=\s[\d.]+[wx]),/) ?? [])
      yield [candidate.trim().split(/\s/)[0], 'shown'];
  if (style) for (const address of addressesInCss(style)) yield [address, 'shown'];
  if (tag === 'astro-island') for (const [, path] of props.matchAll(/"(\/[^"]+)"/g)) yield [path, 'embed'];
  if (tag !== 'meta') return;
  if (/^(og|twitter):(image|video|audio)/.test(attributes['property'] ?? attributes['name'] ?? ''))
    yield [content, 'preview'];
  if (attributes['http-equiv']?.toLowerCase() === 'refresh')
    yield [/^[\s\d.]*[;,\s]\s*(?:url\s*=\s*)?["']?([^"']+)/i.exec(content)?.[1], 'link'];
}

export function addressesInCss(css: string): string[] {
  // In an image-set(), a bare string is an address too.
  const plain = css.replace(/image-set\((?:[^()]|\([^()]*\))*\)/g, (set) =>
    set.replace(/(?<=(?:image-set\(|,)\s*)("[^"]*"|'[^']*')/g, 'url($1)'),
  );
  return [...plain.matchAll(CSS_ADDRESS)]
    .flatMap((match) => match.slice(1).find(Boolean) ?? [])
    .filter((address) => !/^(#|data:)/.test(address));
}

/** What a stylesheet, a script, a playlist or a web app manifest at this address cannot do without. */
export function referencesIn(text: string, url: URL): Reference[] {
  const pattern = /\.m3u8$/i.test(url.pathname)
    ? /^([^#\s].*)|\bURI="([^"]+)"/gm
    : /\.m?js$/.test(url.pathname)
      ? /\b(?:from|import)\s*["'](\.{0,2}\/[^"']+)["']/g
      : /manifest[^/]*$/i.test(url.pathname) && /"src"\s*:\s*"([^"]+)"/g;
  const found = [...(pattern ? text.matchAll(pattern) : [])].map(([, first, second = '']) => first ?? second);
  return (url.pathname.endsWith('.css') ? addressesInCss(text) : found).map((address) => ({
    url: addressOf(address.trim().replaceAll('\\/', '/'), url) ?? '',
    kind: 'shown',
  }));
}

/** An address as a browser would resolve it, as a path if it is on the site of `pageUrl`. */
export function addressOf(address: string | undefined, base: URL, pageUrl = base): string | undefined {
  const href = address && !/^(#|data:)/.test(address) ? URL.parse(address, base)?.href : undefined;
  return href?.startsWith(`${pageUrl.origin}/`) ? href.slice(pageUrl.origin.length) : href;
}
