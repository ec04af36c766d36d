// A page gets each component's script, and Expressive Code's styles, only at their first use, so hiding that use
// would break all the others. Astro does not say which those are, so we know them by their look. One that we do not
// recognise is dropped with its block, so a change here can break a widget and cannot leak.
import type { SSRResult } from 'astro';
import { Parser } from 'htmlparser2';

/** The inline scripts that Starlight and Astro write once for a whole page. */
const ONCE_A_PAGE =
  /customElements\.define\(\s*'starlight-tabs-restore'|^\s*async function replaceServerIsland\(/;

let inlinedScripts = new Set<string>();

/** The shared code in a hidden block's HTML, all of which is public client-side code. */
export function sharedCodeIn(html: string): string {
  const kept: string[] = [];
  let inline: { opening: string; text: string } | undefined;
  new Parser({
    onopentag(tag, { href = '', src, type }) {
      if (tag === 'link' && /^[\w/.-]*\/ec\.\w+\.css$/.test(href))
        kept.push(`<link rel="stylesheet" href="${href}">`);
      if (tag !== 'script') return;
      if (!src) inline = { opening: type === 'module' ? '<script type="module">' : '<script>', text: '' };
      else if (isBundled(src))
        kept.push(`<script type="module" src="${src.replaceAll('&', '&amp;')}"></script>`);
    },
    ontext(text) {
      if (inline) inline.text += text;
    },
    onclosetag() {
      if (inline && (inlinedScripts.has(inline.text) || ONCE_A_PAGE.test(inline.text)))
        kept.push(`${inline.opening}${inline.text}</script>`);
      inline = undefined;
    },
  }).end(html);
  return kept.join('');
}

/** From here on, the page gets a component's script at every use. So what remains of it shows which are in use. */
export function repeatScripts({ _metadata }: SSRResult): void {
  _metadata.renderedScripts.has = () => false;
}

/** Astro writes a small bundled script into the page itself. Any other inline script is the block's own content. */
export function knowInlinedScripts(scripts: Iterable<string>): void {
  inlinedScripts = new Set(scripts);
}

function isBundled(src: string): boolean {
  return /^\/[^"<>]*(\/ec\.\w+\.js|\.astro_astro_type_script_[\w.-]+\.js|\?astro&type=script&[\w=&.]+)$/.test(
    src,
  );
}
