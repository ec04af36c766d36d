import {
  createComponent,
  renderSlotToString,
  renderTemplate,
  unescapeHTML,
} from '../internals/astro/runtime.ts';
import { repeatScripts, sharedCodeIn } from '../internals/astro/shared-code.ts';
import { visitOf } from '../request/visit.ts';
import { blockMark, hiddenMarksIn } from './marks.ts';
import { blocksOf } from './state.ts';
import { headingsIn } from './traces.ts';

/** Swallows its content and leaves only the shared code in it. Astro starts rendering a slot whoever is reading. */
export const HiddenBlock = createComponent(async (result, _, slots) => {
  const { hidden, hiddenHeadings, leavesMarks } = blocksOf(visitOf(result.createAstro({}, null)));
  // The snapshot must not take this block's scripts, and the files that they fetch, for the page's.
  if (leavesMarks) repeatScripts(result);
  // A failure in content that this reader does not get is no concern of theirs.
  const html = String(await renderSlotToString(result, slots.default).catch(() => ''));
  for (const inner of hiddenMarksIn(html)) {
    const index = hidden.findLastIndex((audience) => blockMark('hidden', audience) === inner);
    if (index >= 0) hidden.splice(index, 1);
  }
  for (const [id, text] of headingsIn(html)) hiddenHeadings.set(id, text);
  return renderTemplate`${unescapeHTML(leavesMarks ? '' : sharedCodeIn(html))}`;
}) as unknown as (props: { children?: unknown }) => unknown;
