import {
  createComponent,
  renderSlotToString,
  renderTemplate,
  unescapeHTML,
} from 'astro/runtime/server/index.js';
import { headingsIn } from './traces.ts';
import { blockMark, hiddenMarksIn, sharedCodeIn } from './marks.ts';
import { visitOf } from '../request/visit.ts';

/**
 * Swallows its content and leaves only the shared code in it. Astro starts rendering a slot whoever is reading.
 * This is no `.astro` file because `Astro.slots.render` would also use up the page's one copy of the island scripts.
 */
export const HiddenBlock = createComponent(async (result, _, slots) => {
  // A failure in content that this reader does not get is no concern of theirs.
  const html = await renderSlotToString(result, slots.default).catch(() => '');
  const { hiddenHeadings, hiddenAudiences } = visitOf(result.createAstro({}, null));
  for (const inner of hiddenMarksIn(String(html))) {
    const index = hiddenAudiences.findLastIndex((audience) => blockMark('hidden', audience) === inner);
    if (index >= 0) hiddenAudiences.splice(index, 1);
  }
  for (const [id, text] of headingsIn(String(html))) hiddenHeadings.set(id, text);
  return renderTemplate`${unescapeHTML(sharedCodeIn(String(html)))}`;
}) as unknown as (props: { children?: unknown }) => unknown;
