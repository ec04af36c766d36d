// An `.astro` file cannot render a slot without using up the page's one copy of its scripts, nor write bytes that are
// already encoded. Astro's runtime can, and is no public interface. If one of these moves, the bundler stops the build.
export {
  createComponent,
  renderComponent,
  renderSlotToString,
  renderTemplate,
  unescapeHTML,
  type AstroComponentFactory,
} from 'astro/runtime/server/index.js';
