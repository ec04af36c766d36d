import { AsyncLocalStorage } from 'node:async_hooks';
import type { APIContext } from 'astro';
import { isWithin, mayRead, requirementsOf, type Audience } from '../access/audience.ts';
import type { Identity } from './identity.ts';
import type { User } from './user.ts';

type Asked = { url: string; method: string; headers: Pick<Headers, 'get'> };

// Global because the dev server loads modules afresh for pages after an edit, and not for middleware.
const shared = globalThis as Record<symbol, WeakMap<object, unknown> | undefined>;
const visits = (shared[Symbol.for('gatehouse.visits')] ??= new WeakMap()) as WeakMap<object, Visit>;

/** The visit for which the site's own code is running. */
export const currentVisit = new AsyncLocalStorage<Visit>();

/** What the gate knows of one request. It outlasts rewrites and error pages, and no visitor can set any of it. */
export class Visit {
  readonly headers: Pick<Headers, 'get'>;
  readonly method: string;
  readonly peerAddress: string | undefined;

  identity: Identity | undefined;
  /** Set once a bearer token speaks for the visit: its client's name, or `''` if the token is no good. */
  agent: string | undefined;
  /** `Set-Cookie` lines still to be sent. */
  readonly setCookies: string[] = [];

  #actsAs: Audience | undefined;
  #url: URL | string;

  constructor(request: Asked, peerAddress?: string) {
    this.#url = request.url;
    this.headers = request.headers;
    this.method = request.method;
    this.peerAddress = peerAddress;
  }

  /** Parsed on first use, which a cached page never comes to. */
  get url(): URL {
    return typeof this.#url === 'string' ? (this.#url = new URL(this.#url)) : this.#url;
  }

  /** The reader, if they are let in. */
  get user(): User | null {
    return this.identity?.status === 'known' ? this.identity.user : null;
  }

  /** Whether this reader is in any of the audiences. */
  may(audiences: readonly Audience[]): boolean {
    return audiences.some((audience) => this.isIn(audience));
  }

  /** The same for one audience, unseen by the page cache. */
  isIn(audience: Audience): boolean {
    return this.#actsAs ? isWithin(this.#actsAs, audience) : mayRead(this.user, audience);
  }

  /** At build time: a reader who has no more than an audience asks for. Whatever they see, all of that audience may. */
  actAs(audience: Audience): this {
    const roles = requirementsOf(audience)
      .filter((requirement) => requirement.length === 1)
      .flat();
    if (audience !== 'public')
      this.identity = { status: 'known', user: { id: '', name: '', email: '', image: null, roles } };
    this.#actsAs = audience;
    buildOf(this).isAtBuild = true;
    return this;
  }

  /** Whether a person is looking at the answer, so that a page or a redirect makes sense. */
  get isNavigation(): boolean {
    if (this.agent !== undefined || (this.method !== 'GET' && this.method !== 'HEAD')) return false;
    if (this.isPrefetch) return false;
    const destination = this.headers.get('sec-fetch-dest');
    if (destination && !['document', 'iframe', 'frame'].includes(destination)) return false;
    const accept = this.headers.get('accept') ?? '';
    return !accept || !accept.split(',').every((type) => /[/+]json\s*(;|$)/i.test(type));
  }

  /** Whether the browser asks ahead of a click. What a page that it has prerendered goes on to load is no prefetch. */
  get isPrefetch(): boolean {
    const purpose =
      this.headers.get('sec-purpose') ?? this.headers.get('purpose') ?? this.headers.get('x-moz');
    if (!purpose?.startsWith('prefetch')) return false;
    return (
      !purpose.includes('prerender') || (this.headers.get('sec-fetch-dest') ?? 'document') === 'document'
    );
  }

  /** Browsers send the first header to https and localhost, and the second everywhere. */
  get isBrowser(): boolean {
    return (
      this.headers.get('sec-fetch-dest') !== null || this.headers.get('upgrade-insecure-requests') !== null
    );
  }

  /** Makes this the visit of the request that Astro renders with these `locals`. */
  attachTo(locals: object): this {
    visits.set(locals, this);
    return this;
  }
}

/**
 * Gives a folder its own notes on each visit. `name` keeps them the same across the dev server's reloads.
 *
 * @example const notesOf = perVisit('notes', () => ({ count: 0 }));
 */
export function perVisit<T>(name: string, create: () => T): (visit: Visit) => T {
  const notes = (shared[Symbol.for(`gatehouse.${name}`)] ??= new WeakMap()) as WeakMap<Visit, T>;
  return (visit) => {
    if (!notes.has(visit)) notes.set(visit, create());
    return notes.get(visit) as T;
  };
}

/** Set for a visit that the build makes: there are no settings, no provider and no real reader. */
export const buildOf = perVisit('build', (): { isAtBuild: boolean; mistake?: string } => ({
  isAtBuild: false,
}));

/** An author's mistake that stops a render. Astro would only log it, so the build is told too. */
export function mistakeIn(visit: Visit, message: string): Error {
  buildOf(visit).mistake = message;
  return new Error(message);
}

/** The built server begins each visit. The dev server and prerendering do not, so it begins on first use. */
export function visitOf(context: Pick<APIContext, 'locals' | 'request' | 'isPrerendered'>): Visit {
  const known = visits.get(context.locals);
  if (known) return known;
  if (!context.isPrerendered) return new Visit(context.request).attachTo(context.locals);
  const visit = new Visit({ url: context.request.url, method: 'GET', headers: new Headers() });
  // The dev server renders these pages on demand, yet hides the request's headers from them.
  buildOf(visit).isAtBuild = true;
  return visit.attachTo(context.locals);
}
