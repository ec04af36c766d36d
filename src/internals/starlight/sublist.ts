// No override reaches the list inside Starlight's sidebar alone. If its file moves, the bundler stops the build.
export { default as SidebarSublist } from '@astrojs/starlight/components/SidebarSublist.astro';
