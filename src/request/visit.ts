import type { APIContext } from 'astro';
import { isWithin, mayRead, type Audience } from '../access/audience.ts';
import type { Identity } from './identity.ts';
import type { ShownNotice } from '../notices/notices.ts';
import type { Resource } from './resource.ts';
import type { User } from './user.ts';

// Global because the dev server loads this module afresh for pages after an edit, and not for middleware.
const shared = globalThis as Record<symbol, WeakMap<object, Visit> | undefined>;
const visits = (shared[Symbol.for('gatehouse.visits')] ??= new WeakMap());

/** What Gatehouse knows of one request. It outlasts rewrites and error pages, and no visitor can set any of it. */
export class Visit {
  readonly url: URL;
  readonly headers: Pick<Headers, 'get'>;
  readonly method: string;
  readonly peerAddress: string | undefined;

  identity: Identity | undefined;
  /** Set only for a reader who is let in. */
  user: User | null = null;
  /** `Set-Cookie` lines still to be sent. */
  readonly setCookies: string[] = [];
  /** What the gate last let through. */
  passed:
    (Pick<APIContext, 'request' | 'url' | 'cookies' | 'routePattern'> & { resource: Resource }) | undefined;
  /** The answer of a redirect in Astro's config, which would otherwise skip the gate. */
  redirect: Response | undefined;
  notice: ShownNotice | undefined;

  /** The audiences that were asked about on the way to the response. */
  readonly questions = new Set<Audience>();
  /** How much of the request the render looked at. */
  sawReader = false;
  sawWholeAddress = false;
  hidBlock = false;
  /** The audiences of the hidden blocks that lie in no other hidden block. */
  readonly hiddenAudiences: Audience[] = [];
  /** The headings in hidden blocks: the text of each, by its id. */
  readonly hiddenHeadings = new Map<string, string>();
  /** The build is told of the route data that Starlight made, before anything is pruned. */
  onRouteData: ((context: APIContext) => void) | undefined;
  /** An author's mistake that stopped the render, for the build to report. */
  mistake: string | undefined;
  /** When set, the table of contents keeps these headings alone. */
  headingIds: Set<string> | undefined;
  /** When set, the sidebar leaves its bytes here and a gap in the page. */
  sidebar: Uint8Array[] | undefined;

  /** The build is rendering: there are no settings, no provider and no real reader. */
  atBuild = false;
  /** The build is rendering what the least of this audience would see. */
  snapshot: Audience | undefined;

  constructor(request: { url: string; method: string; headers: Pick<Headers, 'get'> }, peerAddress?: string) {
    this.url = new URL(request.url);
    this.headers = request.headers;
    this.method = request.method;
    this.peerAddress = peerAddress;
  }

  /** Makes this the visit of the request that Astro renders with these `locals`. */
  attachTo(locals: object): this {
    visits.set(locals, this);
    return this;
  }

  /** Whether the gate has let this very request through, and nothing has rewritten it since. */
  hasPassed({ request, url, routePattern }: APIContext): boolean {
    return (
      this.passed?.request === request && this.passed.url === url && this.passed.routePattern === routePattern
    );
  }

  /** Whether this reader is in any of the audiences. The page cache keys on the questions asked here. */
  may(audiences: readonly Audience[]): boolean {
    return audiences.some((audience) => {
      if (this.snapshot) return isWithin(this.snapshot, audience);
      this.questions.add(audience);
      return mayRead(this.user, audience);
    });
  }

  /** Whether a person is looking at the answer, so that a page or a redirect makes sense. */
  get isNavigation(): boolean {
    if (this.method !== 'GET' && this.method !== 'HEAD') return false;
    const destination = this.headers.get('sec-fetch-dest');
    if (destination && !['document', 'iframe', 'frame'].includes(destination)) return false;
    const accept = this.headers.get('accept') ?? '';
    return !accept || !accept.split(',').every((type) => /[/+]json\s*(;|$)/i.test(type));
  }
}

/** The built server begins each visit. The dev server and prerendering do not, so it begins on first use. */
export function visitOf(context: Pick<APIContext, 'locals' | 'request' | 'isPrerendered'>): Visit {
  const known = visits.get(context.locals);
  if (known) return known;
  if (!context.isPrerendered) return new Visit(context.request).attachTo(context.locals);
  const visit = new Visit({ url: context.request.url, method: 'GET', headers: new Headers() });
  // The dev server renders these pages on demand, yet hides the request's headers from them.
  visit.atBuild = true;
  return visit.attachTo(context.locals);
}
