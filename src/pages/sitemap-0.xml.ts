import type { APIContext } from 'astro';
import { built, findFile } from '../site/built.ts';
import { catalog } from '../site/catalog.ts';
import { routeAudience } from '../request/resource.ts';
import { sitemap } from '../navigation/sitemap.ts';
import { visitOf } from '../request/visit.ts';

/** The pages that this reader may open. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const docs = [...(await catalog()).pages.values()]
    .filter((page) => visit.may([page.audience]))
    .map((page) => page.name);
  const own = built().ownPages.filter((name) =>
    visit.may(findFile(name)?.audiences ?? [routeAudience(name)]),
  );
  const names = [...new Set([...docs, ...own])].filter((name) => !/(^|\/)(404|500)$/.test(name));
  return sitemap(visit, names);
}
