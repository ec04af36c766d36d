import type { IncomingMessage, ServerResponse } from 'node:http';

/** The common limit among proxies. */
const MAX_ADDRESS_BYTES = 8192;

/** Why a request is turned down before any work is done on it. */
export function refusalOf(
  incoming: IncomingMessage,
  bodySizeLimit: number,
): { status: number; text: string; headers?: Record<string, string> } | undefined {
  const { url = '', method = '', headers } = incoming;
  // The callback has a limit of its own, and a page that explains it.
  if (url.length > MAX_ADDRESS_BYTES && !/^[^?]{0,200}\/auth\/callback\/?\?token=/.test(url))
    return { status: 414, text: `The address is longer than ${MAX_ADDRESS_BYTES} bytes.` };
  if (['TRACE', 'TRACK', 'CONNECT'].includes(method))
    return { status: 405, text: 'That method is not allowed.', headers: { allow: 'GET, HEAD' } };
  if (bodySizeLimit > 0 && Number(headers['content-length']) > bodySizeLimit) {
    return { status: 413, text: `The body is larger than ${bodySizeLimit} bytes.` };
  }
  return url.startsWith('/') && decodes(url.split('?', 1)[0] ?? '')
    ? undefined
    : { status: 400, text: 'The address is malformed.' };
}

export function toRequest(
  url: string,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  bodySizeLimit: number,
): Request {
  const { method = 'GET' } = incoming;
  const hasBody = method !== 'GET' && method !== 'HEAD';
  const request = new IncomingRequest(outgoing, url, {
    method,
    ...(hasBody && { body: limited(incoming, bodySizeLimit), duplex: 'half' }),
  } as RequestInit);
  for (const [name, value = []] of Object.entries(incoming.headers)) {
    for (const each of typeof value === 'string' ? [value] : value) request.headers.append(name, each);
  }
  return request;
}

class IncomingRequest extends Request {
  readonly #outgoing: ServerResponse;
  #signal: AbortSignal | undefined;

  constructor(outgoing: ServerResponse, url: string, init: RequestInit) {
    super(url, init);
    this.#outgoing = outgoing;
  }

  /** Made on first use: wiring a signal into every request costs more than serving a cached page. */
  override get signal(): AbortSignal {
    return (this.#signal ??= abortedOnHangUp(this.#outgoing));
  }
}

function abortedOnHangUp(outgoing: ServerResponse): AbortSignal {
  const controller = new AbortController();
  const abortIfUnfinished = (): void => void (outgoing.writableFinished || controller.abort());
  if (outgoing.closed) abortIfUnfinished();
  else outgoing.once('close', abortIfUnfinished);
  return controller.signal;
}

async function* limited(chunks: AsyncIterable<Uint8Array>, limit: number): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (limit > 0 && size > limit) throw new Error(`The request's body is larger than ${limit} bytes.`);
    yield chunk;
  }
}

function decodes(path: string): boolean {
  try {
    if (path.includes('%')) decodeURI(path);
    return true;
  } catch {
    return false;
  }
}
