import { existsSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AstroConfig } from 'astro';
import { describeAudience, type Audience } from '../access/audience.ts';
import { fileAudiences, findWideningLink, type Use } from '../access/files.ts';
import type { Page } from '../access/pages.ts';
import { toName, type Rule } from '../access/rules.ts';
import type { Site } from '../config/site.ts';
import { FileUses } from './file-uses.ts';
import { findMentions } from './mentions.ts';
import { hashFile, type OutputFile } from './output-files.ts';
import type { Snapshot } from './snapshot.ts';

const THEME_TYPES = /\.(css|m?js|wasm|woff2?|ttf|otf|eot)$/;
const ALWAYS_PUBLIC = /^(robots\.txt|favicon\.(ico|svg|png)|\.well-known\/.+)$/;
/** An image on every page has thousands of users. The audit names a few. */
const NAMED_USES = 3;

export interface JudgedFile extends OutputFile {
  audiences: Audience[];
  immutable: boolean;
  rules: Rule[];
  isUnused: boolean;
  why: string[];
  variants?: string[];
}

export interface FileContext {
  config: AstroConfig;
  site: Site;
  rules: Rule[];
  snapshot: Snapshot;
  /** Drafts included. */
  pages: readonly Page[];
  /** Files of prerendered routes, which have been checked to be public. */
  prerendered: ReadonlySet<string>;
  bundledSources: ReadonlySet<string>;
}

/** Decides who may read each file of `dist/client`. */
export async function judgeFiles(
  files: readonly OutputFile[],
  context: FileContext,
): Promise<{ files: JudgedFile[]; uses: FileUses; warnings: string[] }> {
  const { config, site, rules, snapshot, prerendered } = context;
  const root = fileURLToPath(config.root);
  const places = await sourcesByHash(root, context.bundledSources);
  const mentionsOf = findMentions(root, context.pages);
  const isCopied = ({ path }: OutputFile): boolean => existsSync(join(fileURLToPath(config.publicDir), path));
  const isBundled = (file: OutputFile): boolean =>
    file.path.startsWith(`${config.build.assets}/`) && !isCopied(file);
  const placeOf = (path: string): string =>
    toName(path.startsWith(site.docsFolder) ? path.slice(site.docsFolder.length) : path);
  const placesOf = (file: OutputFile): string[] =>
    isBundled(file) ? (places.get(file.hash) ?? []).map(placeOf) : [];
  const isTheme = (file: OutputFile): boolean =>
    isBundled(file) &&
    THEME_TYPES.test(file.path) &&
    !places.get(file.hash)?.some((path) => path.startsWith(site.docsFolder));

  const uses = new FileUses(site, files, snapshot.places);
  const mentions = (file: OutputFile): ReturnType<typeof mentionsOf> =>
    uses.of(file).length > 0
      ? []
      : mentionsOf(isBundled(file) ? placesOf(file).map((place) => basename(place)) : [file.path]);
  const usesOf = (file: OutputFile): Use[] => [...uses.of(file), ...mentions(file)];
  const byUse = (file: OutputFile): ReturnType<typeof fileAudiences> =>
    fileAudiences(
      { name: toName(file.path), places: placesOf(file), uses: usesOf(file) },
      rules,
      snapshot.locales,
    );
  uses.followStylesAndPages(fileURLToPath(config.build.client), (file) =>
    prerendered.has(file.path) ? ['public'] : byUse(file).audiences,
  );

  const exception = (file: OutputFile): { audiences: Audience[]; why: string[] } | undefined => {
    const open = (why: string): { audiences: Audience[]; why: string[] } => ({
      audiences: ['public'],
      why: [why],
    });
    if (isTheme(file)) return open("the theme's code or font");
    const isClosedByName = byUse(file).rules.some(
      (rule) => rule.audience !== 'public' && !rule.pattern.startsWith('*'),
    );
    if (ALWAYS_PUBLIC.test(file.path) && !isClosedByName) return open('always public');
    if (prerendered.has(file.path)) return open('prerendered under a public rule');
    if (uses.onNotices.has(file)) return open('shown on the sign-in pages');
    if (!isBundled(file) && /(^|\/)\./.test(file.path.replace(/^\.well-known/, '')))
      return { audiences: [], why: ['a dotfile, never served'] };
    const mentioned = isBundled(file) ? mentions(file) : [];
    if (mentioned.length > 0 && mentioned.every(({ isDraft }) => isDraft))
      return { audiences: [], why: ['used only by a draft'] };
    return undefined;
  };

  const warnings: string[] = [];
  const judged = files.map((file): JudgedFile => {
    const common = { ...file, ...byUse(file), immutable: isTheme(file) };
    const excepted = exception(file);
    if (excepted) return { ...common, ...excepted, isUnused: false };

    const used = usesOf(file);
    const widening = findWideningLink(used, common.audiences);
    if (widening) {
      const [wider, narrower] = [widening.wider, widening.narrower].map(
        (use) => `${use.by} (${describeAudience(use.audience)})`,
      );
      warnings.push(
        `/${file.path} is used by ${narrower}, but a link in ${wider} opens it to more readers. Remove that link, or put the file under a rule.`,
      );
    }
    if (!isBundled(file) && !isCopied(file) && common.rules.length === 0) {
      warnings.push(
        `/${file.path} was written by another integration. If it holds the text of pages for certain roles, put it under a rule.`,
      );
    }
    const why = [
      ...used.slice(0, NAMED_USES).map((use) => `used by ${use.by}`),
      ...(used.length > NAMED_USES
        ? [`and ${used.length - NAMED_USES} more`]
        : used.length === 0
          ? ['nothing uses it']
          : []),
      ...common.rules.map((rule) => `rule '${rule.glob}'`),
    ];
    const variants = uses.variants.get(file);
    return { ...common, why, isUnused: used.length === 0, ...(variants && { variants: [...variants] }) };
  });
  return { files: judged, uses, warnings };
}

/** The bundler renames what it takes in, so its output is traced back by its bytes, to paths from the root. */
async function sourcesByHash(root: string, sources: ReadonlySet<string>): Promise<Map<string, string[]>> {
  const found = new Map<string, string[]>();
  for (const source of [...sources].filter(existsSync)) {
    const hash = await hashFile(source);
    found.set(hash, [...(found.get(hash) ?? []), relative(root, source).replaceAll('\\', '/')]);
  }
  return found;
}
