import {
  createComponent,
  renderSlotToString,
  renderTemplate,
  unescapeHTML,
} from 'astro/runtime/server/index.js';
import { sharedCodeIn } from '../lib/blocks.ts';

/**
 * Swallows its content and leaves only the shared code in it. Astro starts rendering a slot whoever is reading.
 * This is no `.astro` file because `Astro.slots.render` would also use up the page's one copy of the island scripts.
 */
export const HiddenBlock = createComponent(async (result, _, slots) => {
  // A failure in content that this reader does not get is no concern of theirs.
  const html = await renderSlotToString(result, slots.default).catch(() => '');
  return renderTemplate`${unescapeHTML(sharedCodeIn(String(html)))}`;
}) as unknown as (props: { children?: unknown }) => unknown;
