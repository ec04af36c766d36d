import { log } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import type { Visit } from './visit.ts';

export function logPageView({ user, url, agent }: Visit, outcome: number | 'search'): void {
  if (settings().logPageViews)
    log({ event: 'page-view', reader: user, client: agent, path: url.pathname, reason: String(outcome) });
}
