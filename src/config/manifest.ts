import type { Audience } from '../access/audience.ts';

/** Both are in `dist/server`. The server reads the first; `gatehouse audit` reads the second. */
export const MANIFEST_FILE = 'gatehouse-manifest.json';
export const AUDIT_FILE = 'gatehouse-audit.json';
/** With `agents`, also in `dist/server`: the sidebar's order, and the text that MCP searches. */
export const OUTLINE_FILE = 'gatehouse-outline.json';
export const TEXT_FILE = 'gatehouse-text.json';
/** With a route that can reach the docs: what the server looks for in its answers. */
export const PHRASES_FILE = 'gatehouse-phrases.json';
/** The folder in `dist/server` for every file that is not public. */
export const PROTECTED_FOLDER = 'protected';

/** A part of a prerendered page that only some of its readers get. `at` is an index into the file's text. */
export interface Insert {
  at: number;
  html: string;
  audiences: Audience[];
}

export interface ManifestFile {
  inserts?: Insert[] | undefined;
  /** A reader in any one of these may have it. */
  audiences: Audience[];
  type: string;
  size: number;
  hash: string;
  /** In epoch seconds. */
  modified: number;
  /** What the adapter's `staticHeaders` sends with a prerendered page. */
  headers?: Record<string, string> | undefined;
  /** Its name changes with its bytes, so a public one may be cached for good. */
  immutable: boolean;
  /** It is linked to as an attachment, or a page shows it to readers who may not have it, for whom a tab would take it from its memory whatever `Vary` says. */
  isAlwaysAskedFor?: boolean | undefined;
}

export interface SearchIndex {
  /** Its folder under `/pagefind/`. */
  id: string;
  audience: Audience;
  languages: string[];
  /** A few characters that change with its content. */
  stamp: string;
  /** The files that any search of it needs, by name and in base64. Sent together, they save a browser many requests. */
  openers: Record<string, string>;
  /** For a block's index: the page of each record, so that a page is listed once. */
  pages: Record<string, string>;
  /** For a block's index: the records of the same pages without their blocks. */
  replaces: string[];
}

/** The hashes of the private pages' phrases, by who may read them. */
export type PrivatePhrases = [readers: Audience[], hashes: number[]][];

/** A route of the site's own that runs on demand and can reach the docs. */
export interface DocsRoute {
  /** It was seen to repeat private text to a later reader. */
  keepsAnswers?: true;
  /** Those who may read all that it repeats. */
  audiences?: Audience[];
}

/** A page's blocks, each with the ids of the headings that only it shows. */
export type Blocks = { audience: Audience; ids: string[] }[];

/** What the build learned. Files are keyed by their path from the site's base, with no leading slash. */
export interface Manifest {
  files: [string, ManifestFile][];
  /** Server islands by name, and remote images by address, each with the audiences of the places that use it. */
  islands: [string, Audience[]][];
  remoteImages: [string, Audience[]][];
  /** The site's own pages that the build has seen, for the sitemap. */
  ownPages: string[];
  pagesWithBlocks: string[];
  /** By the page's file. */
  blocks: [string, Blocks][];
  /** By pattern. */
  docsRoutes: [string, DocsRoute][];
  /** Whether anything in the site uses `<Restricted>`. */
  hasBlocks: boolean;
  search: SearchIndex[];
  /** Every role that a rule, a page or a block names. */
  roles: string[];
  /** Whether anything but Starlight and Gatehouse has to see each request. */
  hasOtherMiddleware: boolean;
  /** The size of all the pages' HTML, without their sidebars. */
  pageBytes: number;
}

/** Each page for agents in the sidebar's order, with the labels of the groups that it is in. */
export type Outline = [name: string, groups: string[], other?: OtherPage][];

/** A page that search has and the docs collection does not. */
export interface OtherPage {
  title: string;
  audiences: Audience[];
}

/** What one audience gets from a section of a page that no wider one does. */
export interface Passage {
  name: string;
  audience: Audience;
  anchor?: string;
  heading?: string;
  /** A line for each paragraph, item and table row. */
  text: string;
}

export interface AuditEntry {
  kind: 'page' | 'block' | 'route' | 'file';
  /** From the origin, base included. A route's may hold `[parameters]`. */
  address: string;
  audiences: Audience[];
  why: string[];
  /** For a file that no sight of it and no rule decided. */
  guessed?: true;
  /** For the theme's own code and fonts. */
  theme?: true;
  /** For a file that nothing is known to use. */
  unused?: true;
  /** For an image: the addresses of its optimised forms, which a CDN keeps apart from it. */
  variants?: string[] | undefined;
}

export interface LinkFinding {
  /** `forbidden`: it works, but leads some of its page's readers to a 403. */
  kind: 'broken' | 'broken-anchor' | 'forbidden';
  file: string;
  page: string;
  link: string;
  why: string;
}

/** What would take the place of a guess in `gatehouse({ access })`. */
export interface RuleToPaste {
  lines: string[];
  why: string;
  files: string[];
}

export interface Audit {
  guesses: RuleToPaste[];
  agents: boolean;
  defaultAccess: Audience | undefined;
  links: { checked: number; findings: LinkFinding[] };
  base: string;
  entries: AuditEntry[];
}

export function describeRules(rules: readonly Pick<RuleToPaste, 'lines' | 'why'>[]): string {
  return rules
    .flatMap(({ lines, why }) => [`// ${why.replace(/\s+/g, ' ')}`, ...lines])
    .map((line) => `    ${line}`)
    .join('\n');
}

export function describeGuesses(guesses: readonly RuleToPaste[]): string[] {
  const count = guesses.flatMap(({ files }) => files).length;
  return count > 0
    ? [
        `Guesses: ${count}. Check each rule, and paste it into gatehouse({ access }) to settle it:\n${describeRules(guesses)}`,
      ]
    : [];
}
