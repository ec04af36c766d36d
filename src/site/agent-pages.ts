import type { Audience } from '../access/audience.ts';
import { OUTLINE_FILE, type Outline } from '../config/manifest.ts';
import { readBuilt } from './built.ts';
import { catalog } from './catalog.ts';
import { site } from './site.ts';

/** A docs page, or another that search has. */
export interface AgentPage {
  name: string;
  audiences: Audience[];
  isOther?: boolean;
  title: string;
  description?: string | undefined;
}

let listed: Outline | undefined;
let all: Promise<Map<string, AgentPage>> | undefined;

export function outline(): Outline {
  return (listed ??= readBuilt<Outline>(OUTLINE_FILE));
}

/** By name. The caller checks the reader. */
export function agentPages(): Promise<Map<string, AgentPage>> {
  return (all ??= catalog().then(({ pages }) => {
    const docs = [...pages.values()].map(({ name, audience, source: { title, description } }) => ({
      name,
      audiences: [audience],
      title,
      description,
    }));
    const others = outline().flatMap(([name, , other]) => (other ? { name, ...other, isOther: true } : []));
    return new Map([...docs, ...others].map((page) => [page.name, page]));
  }));
}

export function markdownPath(name: string): string {
  return `${site.base}/${name.split('/').map(encodeURIComponent).join('/')}.md`;
}
