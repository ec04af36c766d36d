import type { StarlightRouteData } from '@astrojs/starlight/route-data';
import type { ShownNotice } from './notices.ts';
import { pagePath, site } from '../site/site.ts';
import { translateInto } from '../internals/starlight/language.ts';
import { translate } from './translate.ts';

/**
 * Turns Starlight's 404 page into a notice. It is the one page that every site's overrides and plugins
 * already render with no entry behind it, whatever their schema demands.
 */
export function dressAsNotice(locals: App.Locals, { kind, locale, Content }: ShownNotice): void {
  const route = locals.starlightRoute;
  translateInto(locals, site.languages[locale]?.lang);
  const { text: title, attributes } = translate(locals, `${kind}.title`);
  const language = { ...site.languages[locale], locale: locale || undefined };
  const data = {
    title,
    template: 'splash',
    editUrl: false,
    head: [],
    pagefind: false,
    draft: false,
    // Or starlight-page-actions would offer a Markdown copy that is not there.
    pageActions: false,
    sidebar: { hidden: true, attrs: {} },
  };
  const ownTags = new Set(route.entry.data.head.map((tag) => JSON.stringify(tag)));
  const head = route.head.filter((tag) => !isAboutThePage(tag) && !ownTags.has(JSON.stringify(tag)));
  head.push(
    { tag: 'title', content: `${title} | ${route.siteTitle}` },
    { tag: 'meta', attrs: { name: 'robots', content: 'noindex' } },
  );

  Object.assign(route, language, {
    entry: { ...route.entry, body: '', rendered: undefined, data },
    // As on a fallback page, the content is marked with its own language.
    entryMeta: { ...language, ...attributes },
    siteTitleHref: pagePath(locale || 'index'),
    hasSidebar: false,
    pagination: { prev: undefined, next: undefined },
    headings: [],
    toc: undefined,
    editUrl: undefined,
    lastUpdated: undefined,
    head,
    Content,
  });
}

function isAboutThePage({ tag, attrs = {} }: StarlightRouteData['head'][number]): boolean {
  const { name, property, rel } = attrs;
  return (
    tag === 'title' ||
    name === 'description' ||
    property !== undefined ||
    rel === 'canonical' ||
    rel === 'alternate'
  );
}
