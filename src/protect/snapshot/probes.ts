import type { BaseApp } from 'astro/app';
import { readingModules } from '../../entries/reads.ts';
import { routeAudience } from '../../request/resource.ts';
import { knowBlocks } from '../../site/built.ts';
import { pagePath, site } from '../../site/site.ts';
import { renderAs } from './render.ts';
import type { ProbeRequest, Probed } from './snapshot.ts';

/** All are first asked by a reader with every role, since one route may keep what another then hands out. */
export async function askRoutes(app: BaseApp, { probes, everyRole, blocks }: ProbeRequest): Promise<Probed> {
  knowBlocks(blocks);
  const requestFor = (name: string): Request =>
    // Astro puts no slash after the name of a file.
    new Request(new URL(pagePath(name).replace(/(?<=\.\w+)\/$/, ''), site.origin ?? 'http://localhost'));
  const first = [];
  for (const { name } of probes)
    first.push(await renderAs(app, everyRole, requestFor(name), { isPruned: true }));
  const answers: Probed['answers'] = [];
  for (const [number, probe] of probes.entries()) {
    const audience = routeAudience(probe.name);
    const {
      html = '',
      type = '',
      read,
    } = await renderAs(app, audience, requestFor(probe.name), { isPruned: true });
    answers.push({ ...probe, audience, text: html, type, read: [...read, ...(first[number]?.read ?? [])] });
  }
  return { answers, modules: [...readingModules] };
}
