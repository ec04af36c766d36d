// No override reaches the list inside Starlight's sidebar alone. If its file moves, the bundler stops the build.
export { default as SidebarSublist } from '@astrojs/starlight/components/SidebarSublist.astro';

/** How each link and group in that list opens, up to where its mark as current goes. Other markup is left to Starlight. */
export const SIDEBAR_OPENING = /<a href="[^"]*"|<details(?: open)?/g;
