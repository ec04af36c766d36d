import type { Way } from '../sessions/way.ts';
import { settings } from '../site/settings.ts';
import { site } from '../site/site.ts';
import type { Chosen } from './definition.ts';

export type Running = Chosen & { way: Way };

type Start = (chosen: Chosen, siteAddress: string) => Way;
// `exhaustive`, since this file is in `node_modules` on most sites.
const STARTS = import.meta.glob<Start>('./*/sign-in.ts', { eager: true, import: 'start', exhaustive: true });
let running: Running[] | undefined;

/** The ways that are on. The first call starts fetching their keys and discovery documents, without waiting. */
export function ways(): Running[] {
  return (running ??= settings().ways.map((chosen) => {
    const start = STARTS[`./${chosen.kind}/sign-in.ts`] as Start;
    return { ...chosen, way: start(chosen, (settings().siteUrl ?? '') + site.base) };
  }));
}
