import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig } from 'astro';
import { toName, type RuleDefinition } from '../access/rules.ts';
import type { Site } from '../config/site.ts';
import { typedAudience } from '../protect/checks/frontmatter.ts';

export type SiteOptions = Pick<
  Site,
  | 'rules'
  | 'defaultAccess'
  | 'members'
  | 'menuSlot'
  | 'search'
  | 'agents'
  | 'strict'
  | 'readerFields'
  | 'groupLabels'
> & {
  hasVersions: boolean;
};

/** What the running site is told, from the plugin's options, Astro's final config and the site's folders. */
export function describeSite(
  { hasVersions, rules, ...options }: SiteOptions,
  config: AstroConfig,
  isDev: boolean,
): Site {
  const docs = fileURLToPath(new URL('content/docs', config.srcDir));
  const docsFolder = `${relative(fileURLToPath(config.root), docs).replaceAll('\\', '/')}/`;
  const docsFiles = entriesUnder(docs);
  const typed = docsFiles
    .filter((path) => /\.(md|mdx|mdoc|markdown)$/.test(path))
    .flatMap((path) => {
      const audience = typedAudience(readFileSync(join(docs, path), 'utf8'));
      return audience ? [[docsFolder + path, audience] as const] : [];
    });
  const archives = hasVersions ? entriesUnder(fileURLToPath(new URL('content/versions', config.srcDir))) : [];
  return {
    ...options,
    rules: withLiterals(rules, [...docsFiles, ...entriesUnder(fileURLToPath(config.publicDir))]),
    typedAudiences: Object.fromEntries(typed),
    versions: archives.flatMap((path) => /^(.+)\.(json|ya?ml)$/.exec(path)?.[1] ?? []),
    dev: isDev ? { envFile: fileURLToPath(new URL('.env', config.root)) } : undefined,
    base: config.base.replace(/\/+$/, ''),
    origin: config.site && new URL(config.site).origin,
    trailingSlash: config.trailingSlash,
    prefetches: !isDev && Boolean(config.prefetch),
    docsFolder,
    redirects: Object.fromEntries(
      Object.entries(config.redirects).map(([from, to]) => [
        toName(from),
        typeof to === 'string' ? to : to.destination,
      ]),
    ),
    imageRoute: `/${config.image.endpoint.route.replace(/^\/+|\/+$/g, '')}`,
    // Astro 7.0 has no such option.
    islandRoute: `${(config as Partial<AstroConfig>).serverIslands?.routePrefix ?? '/_server-islands/'}[name]`,
  };
}

/** A part of a glob that is the very name of a folder or a file, such as `[public]`, means that one. */
function withLiterals(rules: RuleDefinition[], paths: readonly string[]): RuleDefinition[] {
  const names = new Set(
    paths
      .map((path) =>
        path
          .slice(path.lastIndexOf('/') + 1)
          .normalize()
          .toLowerCase(),
      )
      .flatMap((name) => [name, name.replace(/\.\w+$/, '')]),
  );
  return rules.map((rule) => {
    const segments = rule.glob.trim().normalize().split(/[\\/]/);
    return {
      ...rule,
      literals: segments.filter(
        (segment) => /[()[\]{}?+@|]/.test(segment) && names.has(segment.toLowerCase()),
      ),
    };
  });
}

function entriesUnder(folder: string): string[] {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() || !/\.(md|mdx|mdoc|markdown)$/.test(entry.name))
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll('\\', '/'));
}
