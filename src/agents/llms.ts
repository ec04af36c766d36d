import { siteOrigin } from '../request/addresses.ts';
import { bearerOf } from '../request/bearer.ts';
import { logPageView } from '../request/page-views.ts';
import type { Visit } from '../request/visit.ts';
import { agentPages, markdownPath, outline, type AgentPage } from '../site/agent-pages.ts';
import { pagePath, site } from '../site/site.ts';
import { FOR_AGENTS, type Gate } from './gate.ts';
import { mayOpen, readPage } from './pages.ts';

const TEXT = { 'content-type': 'text/plain; charset=utf-8' };
const UNGROUPED = 'Pages';

/** With nothing to list it gives no answer, and the gate says to sign in. */
export async function answerLlmsTxt(
  isFull: boolean,
  visit: Visit,
  gate: Gate,
): Promise<Response | undefined> {
  const { status } = await gate.identify(visit, FOR_AGENTS);
  // The public pages alone would pass for the whole site.
  if (status === 'unavailable' || (status === 'stranger' && bearerOf(visit))) return undefined;
  const pages = await agentPages();
  const listed = outline().flatMap(([name, groups]) => {
    const page = pages.get(name);
    return page && mayOpen(visit, page) ? [{ page, group: groups.join(' / ') || UNGROUPED }] : [];
  });
  if (listed.length === 0) return undefined;
  logPageView(visit, 200);
  const heading = `# ${oneLine(site.titles[site.languages[site.locales.default]?.lang ?? ''] ?? Object.values(site.titles)[0] ?? '')}\n`;
  if (isFull)
    return new Response(
      everyPage(
        heading,
        listed.map(({ page }) => page),
        visit,
        gate,
      ) as unknown as BodyInit,
      { headers: TEXT },
    );

  const sections = [...Map.groupBy(listed, ({ group }) => group)].map(([group, members]) => {
    const lines = members.map(({ page }) => {
      const { title, description } = page;
      const address =
        siteOrigin(visit) +
        markdownPath(page.name).replace(/[()]/g, (char) => (char === '(' ? '%28' : '%29'));
      return `- [${oneLine(title)}](${address})${description ? `: ${oneLine(description)}` : ''}\n`;
    });
    return `\n## ${oneLine(group)}\n\n${lines.join('')}`;
  });
  return new Response(
    `${heading}\n> The pages that you may read. Each link is that page as Markdown.\n${sections.join('')}`,
    { headers: TEXT },
  );
}

/** One page at a time, and no faster than it is read. */
async function* everyPage(
  heading: string,
  pages: AgentPage[],
  visit: Visit,
  gate: Gate,
): AsyncGenerator<Uint8Array> {
  yield Buffer.from(heading);
  for (const page of pages) {
    const markdown = await readPage(page, visit, gate);
    if (typeof markdown === 'string')
      yield Buffer.from(`\n---\n\nSource: ${siteOrigin(visit)}${pagePath(page.name)}\n\n${markdown}`);
    else await markdown.body?.cancel();
    if (typeof markdown !== 'string' && markdown.status >= 500)
      yield Buffer.from(
        `\n---\n\nMissing, since it did not render: ${siteOrigin(visit)}${pagePath(page.name)}\n`,
      );
    // Other readers' requests get their turn.
    await new Promise(setImmediate);
  }
}

/** An author's text stays text, and on its line. */
function oneLine(text: string): string {
  return text
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/[\\[\]<]/g, '\\$&');
}
