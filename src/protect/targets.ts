import type { Audience } from '../access/audience.ts';
import { acrossLocales } from '../access/locales.ts';
import { decodeIfValid } from '../access/redirects.ts';
import { toName } from '../access/rules.ts';
import { OWN_ROUTES } from '../config/site.ts';
import type { Survey } from './survey.ts';

export interface Target {
  name: string;
  audiences: Audience[];
}

/** What the site's addresses lead to, as the running server will see it. */
export class Targets {
  readonly #survey: Survey;
  readonly #audiences = new Map<string, Audience[]>();

  /** Without `files`, only docs pages and routes are known. */
  constructor(survey: Survey, files: readonly { path: string; audiences: Audience[] }[] = []) {
    this.#survey = survey;
    for (const { name, audience, source } of survey.pages)
      if (!source.draft) this.#audiences.set(name, [audience]);
    for (const { path, audiences } of files.filter((file) => file.audiences.length > 0)) {
      this.#audiences.set(toName(path), audiences);
      if (path.endsWith('.html'))
        this.#audiences.set(toName(path.replace(/(^|\/)index\.html$|\.html$/, '')), audiences);
    }
  }

  /** An address's name after any redirects, or `undefined` if it is not on this site. */
  nameOf(address: string): string | undefined {
    const { site, snapshot, redirects } = this.#survey;
    const url = URL.parse(address, snapshot.origin);
    if (url?.origin !== snapshot.origin || !`${url.pathname}/`.startsWith(`${site.base}/`)) return undefined;
    const name = toName(decodeIfValid(url.pathname.slice(site.base.length)));
    return redirects.follow(name).at(-1) ?? name;
  }

  /** A route with parameters is taken to have every address that it matches. */
  find(name: string): Target | undefined {
    const known = this.#audiences.get(name);
    if (known) return { name, audiences: known };
    if (Object.hasOwn(OWN_ROUTES, `/${name}`)) return { name, audiences: ['public'] };
    const copied = name.endsWith('.md') ? this.#audiences.get(toName(name.slice(0, -3))) : undefined;
    if (this.#survey.site.agents && (copied || /^(mcp|llms(-full)?\.txt)$/.test(name)))
      return { name, audiences: copied ?? ['public'] };
    const isRoute = this.#survey.routes.some(
      ({ route }) =>
        (!route.isPrerendered || route.type === 'redirect') &&
        [`/${name}`, `/${name}/`, ...(name === 'index' ? ['/'] : [])].some((path) =>
          route.patternRegex.test(path),
        ),
    );
    return isRoute ? { name, audiences: [this.#survey.audienceOf(name)] } : undefined;
  }

  /** For a link of the navigation, before which Starlight puts the page's language. */
  findInAnyLanguage(name: string): Target | undefined {
    return acrossLocales(name, this.#survey.locales)
      .map((each) => this.find(each))
      .find(Boolean);
  }

  /** Who may follow a link of the navigation, or `undefined` if it leads to another site. */
  readersOf(address: string): Audience[] | undefined {
    const name = this.nameOf(address);
    return name === undefined
      ? undefined
      : (this.findInAnyLanguage(name)?.audiences ?? [this.#survey.audienceOf(name)]);
  }

  pageReadersOf(address: string): Audience[] | undefined {
    return this.#audiences.get(this.nameOf(address) ?? '');
  }
}
