// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- other sites do not load our declarations otherwise
/// <reference path="../virtual.d.ts" />
import fromPlugin from 'virtual:gatehouse/site';

import { Redirects } from '../access/redirects.ts';
import { compileRule, toName, type Rule } from '../access/rules.ts';
import { pathOfPage } from '../config/site.ts';
import { starlightConfig } from '../internals/starlight/config.ts';

const { defaultFolder, ...fromStarlight } = starlightConfig;

export const site = {
  ...fromPlugin,
  ...fromStarlight,
  locales: {
    all: Object.keys(fromStarlight.languages),
    default: defaultFolder,
    versions: fromPlugin.versions,
  },
};

export const rules: Rule[] = site.rules.map(compileRule);
export const redirects = new Redirects(site.redirects, site.base, site.origin);

/** The address of a page, as this site spells it. */
export function pagePath(name: string): string {
  return pathOfPage(site, name);
}

/** The address of one of our own routes. The built server takes it either way; the dev server is strict. */
export function ownPath(route: string): string {
  return `${site.base}${route}${site.dev && site.trailingSlash === 'always' ? '/' : ''}`;
}

/** The name behind a URL's path, or `undefined` if it lies outside the site's base or does not decode. */
export function nameOfPath(pathname: string): string | undefined {
  if (!`${pathname}/`.startsWith(`${site.base}/`)) return undefined;
  try {
    return toName(decodeURIComponent(pathname.slice(site.base.length)));
  } catch {
    return undefined;
  }
}
