import { log } from '../site/log.ts';
import { settings } from '../site/settings.ts';
import type { Visit } from './visit.ts';

export function logPageView(visit: Visit, outcome: number | 'search'): void {
  if (settings().logPageViews)
    log({
      event: 'page-view',
      reader: visit.user,
      client: visit.agent,
      isPrefetch: visit.isPrefetch,
      path: visit.url.pathname,
      reason: String(outcome),
    });
}
