import { TOKEN_PREFIX } from '../protocols/agent-seal.ts';
import { site } from '../site/site.ts';
import type { Visit } from './visit.ts';

/** A token of ours in `Authorization`. Any other is the site's own business. */
export function bearerOf({ headers }: Pick<Visit, 'headers'>): string | undefined {
  const token = site.agents ? /^Bearer +(\S+)$/i.exec(headers.get('authorization') ?? '')?.[1] : undefined;
  return token?.startsWith(TOKEN_PREFIX) ? token : undefined;
}

/** The token in a proxy's header, with or without `Bearer`. */
export function headerToken({ headers }: Pick<Visit, 'headers'>, name: string): string | undefined {
  return headers.get(name)?.replace(/^Bearer +/i, '') || undefined;
}
