import { readCookie } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';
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

export function wayNamed(kind: string | null | undefined): Running | undefined {
  return ways().find((each) => each.kind === kind);
}

/** The way by which this reader came, now or last time. With none, they have to choose. */
export function wayOf(visit: Visit): Running | undefined {
  if (ways().length === 1) return ways()[0];
  const { identity } = visit;
  return wayNamed(identity && 'user' in identity ? identity.way?.kind : readCookie(visit, 'way'));
}

/** Those that may have made this browser's cookie, the likeliest first. */
export function cookieWays(visit: Visit): Running[] {
  const last = wayOf(visit);
  return ways()
    .filter(({ header }) => !header)
    .sort((a, b) => Number(b === last) - Number(a === last));
}

/** Those that may sign this browser in unasked: the one that it came by, and after a sign-out none. */
export function silentWays(visit: Visit): Running[] {
  const last = ways().length > 1 ? readCookie(visit, 'way') : undefined;
  return last === 'none' ? [] : cookieWays(visit).slice(0, wayNamed(last) ? 1 : undefined);
}
