import { Parser } from 'htmlparser2';
import { narrow, type Audience } from '../access/audience.ts';

type Mark = 'open' | 'close' | 'hidden';

/** In the snapshot alone, a block leaves these comments so that the build can find it. */
export function blockMark(mark: Mark, audience: Audience): string {
  return `<!--gatehouse:${mark}:${Buffer.from(JSON.stringify(audience)).toString('base64')}-->`;
}

/** The audience of each block in a snapshot, narrowed by the blocks around it. */
export function blocksIn(html: string): Audience[] {
  const around: Audience[] = [];
  const found: Audience[] = [];
  for (const [, mark, encoded = ''] of html.matchAll(/<!--gatehouse:(open|close|hidden):([\w+/=]+)-->/g)) {
    const audience = JSON.parse(Buffer.from(encoded, 'base64').toString()) as Audience;
    if (mark === 'close') around.pop();
    else found.push(narrow(audience, ...around));
    if (mark === 'open') around.push(audience);
  }
  return found;
}

/**
 * The tags that load Expressive Code's public CSS and script. It writes them once, into a page's first code
 * block, so hiding that block would leave all the others bare.
 */
export function sharedAssetsIn(html: string): string {
  const tags: string[] = [];
  const onopentag = (tag: string, { href, src }: Record<string, string>): void => {
    const address = href ?? src ?? '';
    if (!/^[\w/.-]*\/ec\.\w+\.(css|js)$/.test(address)) return;
    if (tag === 'link') tags.push(`<link rel="stylesheet" href="${address}">`);
    if (tag === 'script') tags.push(`<script type="module" src="${address}"></script>`);
  };
  new Parser({ onopentag }).end(html);
  return tags.join('');
}
