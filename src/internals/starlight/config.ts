// Languages can come from Starlight's options, a plugin or Astro's `i18n`, and a plugin is not shown the final config.
// starlight/routes.ts checks in each build that these are the languages that Starlight's pages have.
// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- other sites do not load our declarations otherwise
/// <reference path="../../virtual.d.ts" />
import starlight from 'virtual:starlight/user-config';

const folderOf = (locale = 'root'): string => (locale === 'root' ? '' : locale);

// The link validator's acts only while Astro prerenders, and never looks at the sidebar.
const routeMiddleware = starlight.routeMiddleware.filter(
  (path) => path !== 'starlight-links-validator/middleware',
);

export const starlightConfig = {
  /** By their folders. The root language's is `''`. */
  languages: Object.fromEntries(
    Object.entries(starlight.locales ?? { root: starlight.defaultLocale }).map(([locale, language]) => [
      folderOf(locale),
      { lang: language?.lang ?? locale, dir: language?.dir ?? 'ltr' },
    ]),
  ),
  /** By language. */
  titles: starlight.title,
  defaultFolder: folderOf(starlight.defaultLocale.locale),
  /** An override may read the sidebar's HTML, so it must find it in place. */
  hasStockSidebar: [starlight.components.Sidebar, starlight.components.PageFrame].every((path) =>
    path.startsWith('@astrojs/starlight/'),
  ),
  /** A plugin that is listed before Gatehouse can put its route middleware ahead of ours. */
  prunesFirst: /[\\/]navigation[\\/]first\.ts$/.test(routeMiddleware[0] ?? ''),
  /** Beside our own two. */
  hasOtherRouteMiddleware: routeMiddleware.length > 2,
};
