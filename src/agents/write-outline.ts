// The build's last step for agents: what `/llms.txt`, search and the pages outside the docs collection need.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Audience } from '../access/audience.ts';
import { OUTLINE_FILE, TEXT_FILE, type OtherPage, type Outline, type Passage } from '../config/manifest.ts';
import { passagesOf, sectionsOf, type Section } from './sections.ts';

interface Found {
  /** The names of the docs pages. */
  docs: string[];
  /** Each searchable page as each of its audiences gets it, the widest first. */
  renders: {
    kind: string;
    name: string;
    audience: Audience;
    text: { title: string };
    sections?: Section[] | undefined;
  }[];
  prerendered: { name: string; title: string; audiences: Audience[]; html: string }[];
  /** The sidebar's links in order. */
  links: [name: string, groups: string[]][];
}

export async function writeOutline(
  server: string,
  { docs, renders, prerendered, links }: Found,
): Promise<void> {
  const pages = new Map<string, OtherPage | undefined>(docs.map((name) => [name, undefined]));
  const passages: Passage[] = [];
  for (const [name, own] of Map.groupBy(renders, (render) => render.name)) {
    if (own[0]?.kind === 'route') pages.set(name, { title: own[0].text.title, audiences: [own[0].audience] });
    if (pages.has(name)) passages.push(...passagesOf(own));
  }
  for (const { name, title, audiences, html } of prerendered) {
    pages.set(name, { title, audiences });
    for (const audience of audiences)
      passages.push(...passagesOf([{ name, audience, sections: sectionsOf(html) }]));
  }
  const groups = new Map(links.toReversed());
  const isListed = (name: string): boolean => pages.has(name) && !/(^|\/)(404|500)$/.test(name);
  const names = [...new Set([...links.map(([name]) => name), ...pages.keys()])].filter(isListed);
  const outline: Outline = names.map((name) => [name, groups.get(name) ?? [], pages.get(name)]);
  await writeFile(join(server, OUTLINE_FILE), JSON.stringify(outline));
  await writeFile(join(server, TEXT_FILE), JSON.stringify(passages.filter(({ name }) => isListed(name))));
}
