import { networkHint } from '../config/network-hints.ts';

/** Keeps a line short whatever a visitor sends. */
const MAX_FIELD_LENGTH = 400;

export interface LogEntry {
  event: 'sign-in' | 'sign-out' | 'refusal' | 'provider-fault' | 'page-view' | 'warning';
  reason: string;
  reader?: { id: string; email: string; method?: string } | null | undefined;
  /** The way in, where there is no reader to say it. */
  method?: string | undefined;
  /** An agent's name for itself. */
  client?: string | undefined;
  /** The browser asked ahead of a click that may never come. */
  isPrefetch?: boolean;
  /** Never with its query, which can hold a code or a token. */
  path?: string;
}

const warned = new Set<string>();

/** One JSON line on standard output. */
export function log({
  event,
  reader,
  method = reader?.method,
  client,
  isPrefetch,
  path,
  reason,
}: LogEntry): void {
  const clip = (text: string | undefined): string | null => text?.slice(0, MAX_FIELD_LENGTH) || null;
  const line = JSON.stringify({
    time: new Date().toISOString(),
    event,
    reader: clip(reader?.id),
    email: clip(reader?.email),
    ...(method && { method }),
    ...(client && { client: clip(client) }),
    ...(isPrefetch && { prefetch: true }),
    path: clip(path),
    reason: clip(reason),
  });
  // JSON leaves these as they are, and some log readers and terminals act on them.
  console.log(
    line.replace(
      /[\u007f-\u009f\u2028\u2029]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    ),
  );
}

/** A call to the provider failed, during this visit if there is one. */
export function logFault(reason: string, visit?: { user: LogEntry['reader']; url: URL }): void {
  log({ event: 'provider-fault', reader: visit?.user, path: visit?.url.pathname, reason });
  const hint = networkHint(reason, process.env);
  if (hint) warnOnce(`The provider cannot be reached. ${hint}`);
}

export function warnOnce(reason: string): void {
  if (warned.has(reason)) return;
  warned.add(reason);
  log({ event: 'warning', reason });
}
