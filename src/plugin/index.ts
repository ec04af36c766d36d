import type { StarlightPlugin } from '@astrojs/starlight/types';
import type { Site } from '../config/site.ts';

import { PAGE_ACTIONS } from '../other-plugins/page-actions.ts';
import { VERSIONS_PLUGIN } from '../other-plugins/versions.ts';
import { stringsByLanguage } from './translations.ts';
import { failOn } from '../protect/complaints.ts';
import { gatehouseIntegration } from './integration.ts';
import { parseOptions, type GatehouseOptions } from './options.ts';
import { sourcePath } from '../config/source.ts';

export type { User } from '../request/user.ts';
export type { GatehouseOptions };

/** Each shows in both the header and the phone's drawer. The account menu joins the first that the site left alone. */
const MENU_SLOTS = ['LanguageSelect', 'ThemeSelect', 'SocialIcons'] as const;
const SITEMAP = '@astrojs/sitemap';
const MISPLACED =
  "gatehouse() is in Astro's `integrations`, where it protects nothing. It is a Starlight plugin: write starlight({ plugins: [gatehouse()] }).";

/** Makes a Starlight site private. What no rule mentions needs sign-in, or what `defaultAccess` says. */
export default function gatehouse(options: GatehouseOptions = {}): StarlightPlugin {
  return {
    name: 'starlight-gatehouse',
    hooks: {
      // Starlight ignores this hook. Astro calls it, and none of the others, if we are listed as an integration.
      ...({ 'astro:config:setup': () => failOn([MISPLACED]) } as object),
      'i18n:setup'({ injectTranslations }) {
        injectTranslations(stringsByLanguage());
      },
      'config:setup'({ config, updateConfig, addIntegration, addRouteMiddleware, astroConfig, logger }) {
        const components = { ...config.components };
        const menuSlot: Site['menuSlot'] = MENU_SLOTS.find((slot) => !components[slot]);
        if (menuSlot) components[menuSlot] = sourcePath('components/MenuSlot.astro');
        else logger.info(ownOverride(MENU_SLOTS.join(', '), 'AccountMenu'));
        if (components.Search) logger.info(ownOverride('Search', 'Search'));
        else components.Search = sourcePath('components/SearchSlot.astro');

        const parsed = parseOptions(options);
        const plugins = config.plugins ?? [];
        const ownTitle = components.PageTitle === PAGE_ACTIONS.title ? undefined : components.PageTitle;
        const pageTitle = ownTitle ?? '@astrojs/starlight/components/PageTitle.astro';
        if (parsed.agents && plugins.some(({ name }) => name === PAGE_ACTIONS.plugin))
          logger.info(
            `With \`agents\`, Gatehouse's page menu and Markdown take the place of ${PAGE_ACTIONS.plugin}'s.`,
          );
        if (parsed.agents) components.PageTitle = sourcePath('components/TitleSlot.astro');

        updateConfig({ components, prerender: false, pagefind: false });
        addRouteMiddleware({ entrypoint: sourcePath('navigation/first.ts'), order: 'pre' });
        addRouteMiddleware({ entrypoint: sourcePath('navigation/last.ts'), order: 'post' });
        const pagefind =
          config.pagefind === false ? undefined : typeof config.pagefind === 'object' ? config.pagefind : {};
        const hasVersions = plugins.some(({ name }) => name === VERSIONS_PLUGIN);
        addIntegration(
          gatehouseIntegration({ ...parsed, menuSlot, pagefind, hasVersions, pageTitle, plugins }),
        );
        // Starlight adds no sitemap when it finds one by this name. Ours is made for each reader.
        if (!astroConfig.integrations.some(({ name }) => name === SITEMAP))
          addIntegration({ name: SITEMAP, hooks: {} });
      },
    },
  };
}

function ownOverride(overridden: string, ours: string): string {
  return `Keeping your ${overridden}. To add ours, render <${ours} /> from 'starlight-gatehouse/components' in it.`;
}
