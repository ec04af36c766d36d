import type { StarlightUserConfig } from '@astrojs/starlight/types';
import type { AstroConfig, AstroIntegrationLogger, IntegrationResolvedRoute } from 'astro';
import type { Site } from '../config/site.ts';
import type { holdBackLinksValidator } from '../other-plugins/links-validator.ts';
import type { BundleNotes } from './graph.ts';

export type PagefindOptions = Exclude<StarlightUserConfig['pagefind'], boolean | undefined>;

/** What Astro's build leaves for us. */
export interface Build {
  config: AstroConfig;
  site: Site;
  routes: readonly IntegrationResolvedRoute[];
  /** The files that each prerendered route wrote. */
  prerendered: ReadonlyMap<string, URL[]>;
  /** The headers that the adapter's `staticHeaders` would send with each prerendered page, by name. */
  staticHeaders: ReadonlyMap<string, Record<string, string>>;
  bundle: BundleNotes;
  pagefind: PagefindOptions | undefined;
  validateLinks: ReturnType<typeof holdBackLinksValidator>;
  /** Another plugin's Markdown copies are to give way to those for agents. */
  replacesMarkdown: boolean;
  logger: AstroIntegrationLogger;
}
