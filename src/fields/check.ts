import type { APIContext } from 'astro';
import { Parser } from 'htmlparser2';
import { buildOf, mistakeIn, visitOf } from '../request/visit.ts';
import { site } from '../site/site.ts';
import { LITERAL, PLACEHOLDER } from './placeholders.ts';

/** Stops a build, or a page of the dev server, that shows a field which the option does not name. */
export async function withFieldsChecked(
  context: APIContext,
  rendering: Promise<Response>,
): Promise<Response> {
  const [visit, response] = [visitOf(context), await rendering];
  const isChecked = site.readerFields.length > 0 && (buildOf(visit).isAtBuild || site.dev);
  if (!isChecked || !response.headers.get('content-type')?.startsWith('text/html')) return response;
  const html = await response.text();
  const stray = fieldsShownIn(html).find((name) => !site.readerFields.includes(name));
  if (stray === undefined) return new Response(html, response);
  throw mistakeIn(
    visit,
    `${context.url.pathname} shows the reader's field "${stray}", and readerFields names only ${site.readerFields.join(', ')}. Correct the name or add it there. To show such code as written, put it in <div ${LITERAL}>.`,
  );
}

function fieldsShownIn(html: string): string[] {
  const names: string[] = [];
  const open: { isCode: boolean; isLiteral: boolean }[] = [];
  let code = '';
  new Parser({
    onopentag(tag, attributes) {
      const { isCode = false, isLiteral = false } = open.at(-1) ?? {};
      open.push({ isCode: isCode || tag === 'code', isLiteral: isLiteral || LITERAL in attributes });
      if (tag === 'code') code += '\n';
      if ('data-reader-field' in attributes) names.push(attributes['data-reader-field'] ?? '');
    },
    ontext(text) {
      if (open.at(-1)?.isCode && !open.at(-1)?.isLiteral) code += text;
    },
    onclosetag: () => void open.pop(),
  }).end(html);
  return [...names, ...[...code.matchAll(PLACEHOLDER)].map(([, name = '']) => name)];
}
