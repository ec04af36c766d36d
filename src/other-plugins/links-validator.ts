// starlight-links-validator checks links against what Astro prerendered, which here is next to nothing.
// So its last hook is held back, and then shown the site as a static build would have written it.
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { AstroConfig, HookParameters, IntegrationResolvedRoute } from 'astro';

/** All that the built site answers, from its base and with no leading slash. */
export interface StaticView {
  pages: string[];
  files: string[];
}

type Validate = (view: StaticView, routes: readonly IntegrationResolvedRoute[]) => Promise<void>;

export function holdBackLinksValidator({ integrations, outDir }: AstroConfig): Validate | undefined {
  const hooks = integrations.find(({ name }) => name === 'starlight-links-validator')?.hooks;
  const validate = hooks?.['astro:build:done'];
  if (!hooks || !validate) return undefined;
  let given: HookParameters<'astro:build:done'>;
  hooks['astro:build:done'] = (parameters) => void (given = parameters);

  return async ({ pages, files }, routes) => {
    // It looks for files on disk, and only at whether they are there.
    const folder = mkdtempSync(join(tmpdir(), 'gatehouse-'));
    try {
      const paths = files.map((path) => join(folder, path));
      for (const path of paths) mkdirSync(dirname(path), { recursive: true });
      for (const path of paths) if (!existsSync(path)) writeFileSync(path, '');
      const assets = routes
        .filter(({ type, pathname }) => type !== 'endpoint' && pathname !== undefined)
        .map(({ pattern, pathname }): [string, URL[]] => [
          pattern,
          [new URL(`.${pathname}/index.html`, outDir)],
        ]);
      await validate({
        ...given,
        dir: pathToFileURL(`${folder}/`),
        pages: [...given.pages, ...pages.map((name) => ({ pathname: name === 'index' ? '' : name }))],
        assets: new Map(assets),
      });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  };
}
