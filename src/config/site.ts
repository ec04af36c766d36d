import { narrow, type Audience } from '../access/audience.ts';
import type { RuleDefinition } from '../access/rules.ts';

/** What the plugin tells the running site, as `virtual:gatehouse/site`. It holds no settings. */
export interface Site {
  /** Present only under `astro dev`: where its `.env` is. */
  dev: { envFile: string } | undefined;
  /** With no trailing slash, so empty at the root. */
  base: string;
  trailingSlash: 'always' | 'never' | 'ignore';
  /** The docs collection's folder, from the project's root, with a trailing slash. */
  docsFolder: string;
  rules: RuleDefinition[];
  /** As the author set it. */
  defaultAccess: Audience | undefined;
  /** For each page with a role that YAML would read as a number: its audience as it was typed. */
  typedAudiences: Record<string, Audience>;
  /** The folders of starlight-versions' archives. */
  versions: string[];
  /** For each role, the email addresses that hold it. */
  members: Record<string, string[]>;
  /** Astro's configured redirects, from path to destination. */
  redirects: Record<string, string>;
  /** Astro's `site`, without its path. */
  origin: string | undefined;
  imageRoute: string;
  islandRoute: string;
  /** The Starlight component that carries the account menu, if the site left one free. */
  menuSlot: 'LanguageSelect' | 'ThemeSelect' | 'SocialIcons' | undefined;
  search: boolean;
  prefetches: boolean;
  /** As the author set it. */
  groupLabels: Record<string, string> | undefined;
  agents: boolean;
  strict: boolean;
  readerFields: string[];
}

/** For what the build cannot place. It is never public, whatever `defaultAccess` says. */
export function whenInDoubt({ defaultAccess = 'signed-in' }: Pick<Site, 'defaultAccess'>): Audience {
  return narrow('signed-in', defaultAccess);
}

/** The routes that Gatehouse adds, each with its file in `src/pages`. Anyone may ask for them. */
export const OWN_ROUTES = {
  '/auth/callback': 'auth/callback.ts',
  '/auth/logout': 'auth/logout.ts',
  '/auth/me': 'auth/me.ts',
  '/auth/search': 'auth/search.ts',
  '/auth/sign-in': 'auth/sign-in.ts',
  '/auth/signed-out': 'auth/signed-out.ts',
  '/healthz': 'healthz.ts',
  '/sitemap-index.xml': 'sitemap-index.xml.ts',
  '/sitemap-0.xml': 'sitemap-0.xml.ts',
} as const;

/** With `agents`: where a reader lets an agent in. */
export const CONSENT_ROUTE = '/auth/agent';

export function isOwnRoute({ agents }: Pick<Site, 'agents'>, pattern: string): boolean {
  return Object.hasOwn(OWN_ROUTES, pattern) || (agents && pattern === CONSENT_ROUTE);
}

/** Reached only by a rewrite, alone or after a language's folder. */
export const NOTICE_ROUTE = '/auth/gatehouse-notice';
export const DOCS_ROUTE = '/[...slug]';

/** The address of a page, as this site spells it. */
export function pathOfPage(
  { base, trailingSlash }: Pick<Site, 'base' | 'trailingSlash'>,
  name: string,
  encode: (part: string) => string = encodeURIComponent,
): string {
  const path =
    name === 'index'
      ? base
      : `${base}/${name
          .split('/')
          .map((part) => encode(part))
          .join('/')}`;
  return trailingSlash === 'never' ? path || '/' : `${path}/`;
}
