import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isWithin } from '../access/audience.ts';
import { isFallback } from '../access/pages.ts';
import { OUTLINE_FILE, TEXT_FILE, type Outline, type Passage } from '../config/manifest.ts';
import type { SidebarEntry } from './snapshot/snapshot.ts';
import type { Survey } from './survey.ts';
import { Targets } from './targets.ts';

/** Writes what `/llms.txt` and MCP's search need. An untranslated page would only repeat its original. */
export async function writeForAgents(survey: Survey, server: string): Promise<void> {
  const pages = survey.pages.filter(
    (page) => !isFallback(page) && !page.source.draft && !/(^|\/)(404|500)$/.test(page.name),
  );
  const names = new Set(pages.map(({ name }) => name));
  await writeFile(join(server, OUTLINE_FILE), JSON.stringify(outlineOf(survey, names)));
  await writeFile(join(server, TEXT_FILE), JSON.stringify(passagesOf(survey, names)));
}

function outlineOf(survey: Survey, names: Set<string>): Outline {
  const targets = new Targets(survey);
  const groups = new Map<string, string[]>();
  const walk = (entries: SidebarEntry[], labels: string[]): void => {
    for (const entry of entries) {
      const name = entry.type === 'link' ? (targets.nameOf(entry.href) ?? '') : '';
      if (entry.type === 'group') walk(entry.entries, [...labels, entry.label]);
      else if (names.has(name) && !groups.has(name)) groups.set(name, labels);
    }
  };
  walk(survey.snapshot.finalSidebars.flat(), []);
  return [
    ...groups,
    ...[...names].filter((name) => !groups.has(name)).map((name): Outline[number] => [name, []]),
  ];
}

function passagesOf({ snapshot }: Survey, names: Set<string>): Passage[] {
  const places = snapshot.places.filter(
    ({ kind, name, isSearchable }) => kind !== 'route' && isSearchable && names.has(name),
  );
  return [...Map.groupBy(places, ({ name }) => name).values()].flatMap((renders) =>
    renders.map((place) => {
      const wider = new Set(
        renders
          .filter((other) => other !== place && isWithin(place.audience, other.audience))
          .flatMap(({ text }) => text.lines),
      );
      return {
        name: place.name,
        audience: place.audience,
        text: place.text.lines.filter((line) => !wider.has(line)).join('\n'),
      };
    }),
  );
}
