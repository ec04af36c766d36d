import { AuthError, unavailable } from './errors.ts';

/** Long enough for a provider under a burst of refreshes, short enough for a reader to wait. */
export const PROVIDER_TIMEOUT_MS = 4000;
/** Far above any real key set, token or discovery document. */
const MAX_REPLY_BYTES = 256 * 1024;

export interface CallOptions {
  fetch?: typeof fetch;
  timeoutMs?: number;
  /** The reader's IP address, so that the provider's rate limit counts each reader apart. */
  clientAddress?: string;
  /** A header to send it in, beside `X-Forwarded-For` and `X-Real-IP`. */
  clientAddressHeader?: string;
}

/** The address of a Better Auth endpoint, given the provider's origin or its API's address. */
export function betterAuthEndpoint(base: string, endpoint: string): string {
  const url = new URL(base);
  return `${url.origin}${url.pathname.replace(/\/+$/, '') || '/api/auth'}/${endpoint}`;
}

/**
 * One bounded call: no redirects, a time limit that covers the body, and a size limit.
 * Throws ERR_PROVIDER_UNAVAILABLE for anything that is not an answer.
 */
export async function providerFetch(
  url: string,
  init: RequestInit,
  options: CallOptions = {},
): Promise<Response> {
  const { pathname } = new URL(url);
  const timeoutMs = options.timeoutMs ?? PROVIDER_TIMEOUT_MS;
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const headers = new Headers(init.headers);
    for (const name of ['x-forwarded-for', 'x-real-ip', options.clientAddressHeader])
      if (name && options.clientAddress) headers.set(name, options.clientAddress);
    const reply = await (options.fetch ?? fetch)(url, { ...init, headers, signal, redirect: 'manual' });
    const body = await readBounded(reply, pathname);
    if (reply.status === 429 || reply.status >= 500) throw unexpectedStatus(reply, pathname);
    return new Response(body.size > 0 ? body : null, reply);
  } catch (cause) {
    if (cause instanceof AuthError) throw cause;
    const what = signal.aborted
      ? `did not answer within ${timeoutMs} ms`
      : `is unreachable${systemCode(cause)}`;
    throw unavailable(`The provider's ${pathname} ${what}`, { cause });
  }
}

/** The JSON of a 200 reply. */
export async function providerJson(reply: Response, endpoint: string): Promise<unknown> {
  if (reply.status !== 200) throw unexpectedStatus(reply, endpoint);
  try {
    return await reply.json();
  } catch {
    // The parser's own message quotes the body, so it is not kept as the cause.
    throw unavailable(`The provider's ${endpoint} did not answer with JSON`);
  }
}

function unexpectedStatus({ status, headers }: Response, endpoint: string): AuthError {
  const seconds = Number(headers.get('x-retry-after') ?? headers.get('retry-after'));
  return unavailable(`The provider's ${endpoint} answered ${status}`, {
    status,
    retryAfterSeconds: seconds > 0 ? seconds : undefined,
  });
}

async function readBounded(reply: Response, endpoint: string): Promise<Blob> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  const reader = reply.body?.getReader();
  for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
    size += next.value.byteLength;
    if (size > MAX_REPLY_BYTES) {
      await reader?.cancel();
      throw unavailable(`The provider's ${endpoint} sent more than ${MAX_REPLY_BYTES} bytes`);
    }
    chunks.push(next.value);
  }
  return new Blob(chunks);
}

function systemCode(error: unknown): string {
  const code = (error as { cause?: { code?: unknown } } | undefined)?.cause?.code;
  return typeof code === 'string' ? ` (${code})` : '';
}
