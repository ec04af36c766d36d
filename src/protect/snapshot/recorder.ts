import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { BaseApp } from 'astro/app';
import { describeAudience, isWithin, narrow } from '../../access/audience.ts';
import { inLocale, localeOf } from '../../access/locales.ts';
import { decodeIfValid } from '../../access/redirects.ts';
import { toName } from '../../access/rules.ts';
import { sectionsOf } from '../../agents/sections.ts';
import { hasUnscopedFootnote } from '../../blocks/footnotes.ts';
import { brokenReliance } from '../../internals/broken.ts';
import { checkIslands, islandRequests } from '../../internals/astro/islands.ts';
import { blocksIn, blockSpans, hasBlockInHeading, hasRawRestricted } from '../../blocks/marks.ts';
import type { ShownNotice } from '../../notices/notices.ts';
import { pagePath, site } from '../../site/site.ts';
import { renderAs, type Attempt } from './render.ts';
import {
  audienceId,
  offerToSearch,
  type Place,
  type SidebarEntry,
  type Snapshot,
  type SnapshotRequest,
} from './snapshot.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import { mentionFinder, withoutComments } from '../output/mentions.ts';
import { readHtml } from '../output/references.ts';
import { readText } from './page-text.ts';

/** An island may hold itself, so there has to be an end. */
const ISLAND_DEPTH = 3;
const UNSEEN_FILES = 'its files need sign-in unless a rule covers them.';
const ISLAND_PREFIX = site.base + site.islandRoute.replace('[name]', '');

type Subject = Pick<Place, 'kind' | 'name' | 'file' | 'audience'>;

/** Renders the built site, and keeps what each audience gets from each page. */
export class Recorder {
  readonly origin: string;
  readonly places: Place[] = [];
  readonly sidebars: SidebarEntry[][] = [];
  readonly finalSidebars: SidebarEntry[][] = [];
  readonly complaints: Complaint[] = [];
  /** Every address that a sidebar leads to. */
  readonly linked = new Set<string>();
  readonly cost: Snapshot['cost'] = { bytes: 0 };
  readonly #tried = new Set<string>();
  readonly #app: BaseApp;
  readonly #request: SnapshotRequest;
  readonly #filesNamedIn: (text: string) => string[];

  constructor(app: BaseApp, request: SnapshotRequest) {
    this.#app = app;
    this.#request = request;
    this.#filesNamedIn = mentionFinder(request.fileNames, site.base);
    this.origin = site.origin ?? 'http://localhost';
  }

  /** Renders a page for its own audience, then once for each audience of its blocks. */
  async record(subject: Subject, notice?: ShownNotice): Promise<void> {
    const url = new URL(pagePath(subject.name), this.origin);
    const audiences = new Map([[audienceId(subject.audience), subject.audience]]);
    const earlier: Place[] = [];
    // A Map's iterator also visits the entries added on the way.
    for (const audience of audiences.values()) {
      const asked = { ...subject, audience };
      const page = await this.#render(asked, url, notice);
      if (!page) return;
      if (notice) this.sidebars.push(page.sidebar);
      if (notice) this.finalSidebars.push(page.finalSidebar);
      for (const href of page.linked) this.linked.add(href);
      await this.#tryAsRealReader(asked, url, notice);
      const islands = await this.#renderIslands(asked, page.html, url);
      const html = page.html + islands.map((island) => island.html).join('');
      this.#checkBlocks(subject, html, url);
      this.cost.bytes += Buffer.byteLength(page.html);

      const place: Place = {
        ...asked,
        ...readHtml(html, url),
        kind: earlier.length > 0 ? 'block' : subject.kind,
        mentions: this.#filesNamedIn(withoutComments(html)),
        islands: islands.map(({ name }) => name),
        neighbours: page.neighbours,
        read: page.read,
        text: readText(html),
        sections: site.agents ? sectionsOf(html) : undefined,
        html: subject.kind === 'route' ? page.html : undefined,
      };
      const wider = earlier.filter((other) => isWithin(audience, other.audience));
      this.places.push(withoutWhatIsIn(place, wider));
      earlier.push(place);
      const { searchFolder } = this.#request;
      if (place.isSearchable && searchFolder && !place.html) offerToSearch(searchFolder, place, page.html);
      const blocks = [
        ...blocksIn(html).map((each) => narrow(subject.audience, each)),
        ...page.unmarkedBlocks.map((each) => narrow(audience, each)),
      ];
      for (const block of blocks) audiences.set(audienceId(block), block);
    }
  }

  async #render(
    subject: Subject,
    url: URL,
    notice?: ShownNotice,
  ): Promise<(Attempt & { html: string }) | undefined> {
    const { kind, name, file, audience } = subject;
    let attempt = await renderAs(this.#app, audience, new Request(url), { notice });
    // A handler that keeps responses shows itself on the second request.
    if (
      this.#request.hasFetchHandler &&
      kind === 'page' &&
      !this.places.some((place) => place.kind === 'page')
    )
      attempt = await renderAs(this.#app, audience, new Request(url), { notice });
    const { status, html, failure, mistake, location } = attempt;
    const what = `${file} did not render at ${url.pathname} (${failure})`;

    if (mistake)
      this.complaints.push(problem(mistake.startsWith('Gatehouse') ? mistake : `${file}: ${mistake}`));
    else if (html !== undefined && (status === 200 || String(status) === name.split('/').at(-1))) {
      if (attempt.passedTheGate || kind === 'route') return { ...attempt, html };
      this.complaints.push(
        problem(
          this.#request.hasFetchHandler
            ? UNGATED_HANDLER
            : brokenReliance('middleware runs before each page'),
        ),
      );
    } else if (kind === 'route' && location) {
      return { ...attempt, html: `<a href="${location.replaceAll('"', '%22')}"></a>` };
    } else if (kind !== 'route' && (status >= 500 || typeof audience !== 'string')) {
      // Unseen, the images of a page for certain roles would fall to every signed-in reader.
      this.complaints.push(problem(`${what}. ${this.#hintFor(file)}`));
    } else this.complaints.push(warning(`${what}, so it is not in search, and ${UNSEEN_FILES}`));
    return undefined;
  }

  /** The snapshot prunes no navigation, which another plugin may not survive. So a sample of pages is tried with it. */
  async #tryAsRealReader(subject: Subject, url: URL, notice?: ShownNotice): Promise<void> {
    const { kind, name, file, audience } = subject;
    const locale = localeOf(name, site.locales);
    const [folder, inside] = inLocale(name, '', site.locales).split('/');
    const sorts = [audienceId(audience), site.hasOtherRouteMiddleware && inside ? folder : ''].map(
      (sort) => `${kind} ${locale} ${sort}`,
    );
    if (sorts.every((sort) => this.#tried.has(sort))) return;
    for (const sort of sorts) this.#tried.add(sort);
    const { status, failure, slowPath } = await renderAs(this.#app, audience, new Request(url), {
      notice,
      isPruned: true,
    });
    if (kind === 'page') this.cost.slowPath ??= slowPath;
    if (status >= 500 && !name.endsWith('500'))
      this.complaints.push(
        problem(
          `${file} does not render at ${url.pathname} for a real reader (${describeAudience(audience)}): ${failure}. The error is shown above. Most likely a plugin or an override expects a part of the sidebar that this reader may not see.`,
        ),
      );
  }

  #hintFor(file: string): string {
    const path = resolve(this.#request.root, file);
    if (existsSync(path) && /<Steps\b(?:(?!<\/Steps>)[^])*<Restricted\b/.test(readFileSync(path, 'utf8')))
      return '<Restricted> around one item cuts the list of <Steps> in two. Put it inside the item, or around the whole <Steps>.';
    const handler = this.#request.hasFetchHandler
      ? " Starlight's pages need src/fetch.ts to call middleware() before pages()."
      : '';
    return `Mend any error shown above. Pages now render in a server that never ran the Astro config, so a global or a variable that the config sets is not there: import it from a module, or use \`vite.define\`. The build renders each page with no cookies, for a reader who has just the roles that it asks for.${handler}`;
  }

  /** A page's server islands, and theirs in turn. */
  async #renderIslands(
    subject: Subject,
    html: string,
    url: URL,
    depth = ISLAND_DEPTH,
  ): Promise<{ name: string; html: string }[]> {
    const islands: { name: string; html: string }[] = [];
    for (const request of depth > 0 ? islandRequests(html, url) : []) {
      const name = toName(decodeIfValid(new URL(request.url).pathname.slice(ISLAND_PREFIX.length)));
      const {
        status,
        html: inner = '',
        failure,
        mistake,
      } = await renderAs(this.#app, subject.audience, request);
      if (mistake) this.complaints.push(problem(`A server island of ${subject.file}: ${mistake}`));
      else if (status !== 200)
        this.complaints.push(
          warning(`A server island of ${subject.file} did not render (${failure}), so ${UNSEEN_FILES}`),
        );
      const shown = status === 200 ? inner : '';
      islands.push({ name, html: shown }, ...(await this.#renderIslands(subject, shown, url, depth - 1)));
    }
    return islands;
  }

  #checkBlocks({ file }: Subject, html: string, url: URL): void {
    const broken = checkIslands(html, url, ISLAND_PREFIX);
    const messages = [
      broken && brokenReliance(broken),
      hasRawRestricted(html) &&
        `${file}: <Restricted> hides nothing here. Use an .mdx file, import it from 'starlight-gatehouse/components', and keep the capital R.`,
      hasBlockInHeading(html) &&
        `${file}: <Restricted> inside a heading would show in its link and in the table of contents. Put the whole heading in the block.`,
      hasUnscopedFootnote(html, blockSpans(html)) &&
        `${file}: a footnote in a block has the name of one in another file of this page, and MDX has a processor of its own, in which Gatehouse cannot tell them apart. Rename the footnote.`,
    ];
    this.complaints.push(...messages.flatMap((message) => (message ? problem(message) : [])));
  }
}

const UNGATED_HANDLER =
  "src/fetch.ts answers for a docs page without rendering it, as a cache does, and so could hand one reader's page to another. Pass every docs page to astro(), or to middleware() and pages().";

function withoutWhatIsIn(place: Place, wider: readonly Place[]): Place {
  const urls = new Set(wider.flatMap(({ references }) => references.map(({ url }) => url)));
  return {
    ...place,
    references: place.references.filter(({ url }) => !urls.has(url)),
    anchors: place.anchors.filter((anchor) => !wider.some(({ anchors }) => anchors.includes(anchor))),
    mentions: place.mentions.filter((path) => !wider.some(({ mentions }) => mentions.includes(path))),
    islands: place.islands.filter((name) => !wider.some(({ islands }) => islands.includes(name))),
  };
}
