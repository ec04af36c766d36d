// A route can keep what it was handed for one reader, and give it to the next. So the build asks as two readers in turn.
import type { BaseApp } from 'astro/app';
import { narrow, type Audience } from '../../access/audience.ts';
import { toName } from '../../access/rules.ts';
import { whenInDoubt } from '../../config/site.ts';
import { routeAudience } from '../../request/resource.ts';
import { pagePath, site } from '../../site/site.ts';
import { renderAs } from './render.ts';
import type { Place, Snapshot } from './snapshot.ts';

/** What each route gives the least of its readers, once all of them have answered a reader with every role. */
export async function probe(app: BaseApp, patterns: string[], places: Place[]): Promise<Snapshot['answers']> {
  // Most routes with parameters that read the docs take a page's id, so one page of each audience is tried.
  const ids = new Map(
    places.flatMap(({ audience, name }) => (audience === 'public' ? [] : [[String(audience), name]])),
  );
  const probes = patterns.flatMap((pattern) =>
    (pattern.includes('[') ? [...ids.values()] : ['']).map((id) => ({
      pattern,
      name: toName(pattern.replace(/\[.*\]/, () => id)),
    })),
  );
  const ask = (name: string, audience: Audience): ReturnType<typeof renderAs> => {
    // Astro puts no slash after the name of a file.
    const url = new URL(pagePath(name).replace(/(?<=\.\w+)\/$/, ''), site.origin ?? 'http://localhost');
    return renderAs(app, audience, new Request(url), { isPruned: true });
  };
  const everyRole = narrow(whenInDoubt(site), ...[...site.rules, ...places].map(({ audience }) => audience));
  for (const { name } of probes) await ask(name, everyRole);
  const answers: Snapshot['answers'] = [];
  for (const { pattern, name } of probes) {
    const { html = '', type = '', read } = await ask(name, routeAudience(name));
    answers.push({ pattern, name, audience: routeAudience(name), text: html, type, read });
  }
  return answers;
}
