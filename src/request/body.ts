/** A request's body as text, or `undefined` if it is longer than this. A longer one is not read to its end. */
export async function readBody(request: Request, maxBytes: number): Promise<string | undefined> {
  if (Number(request.headers.get('content-length')) > maxBytes) return undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = request.body?.getReader();
  for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
    if ((size += next.value.length) > maxBytes) return undefined;
    chunks.push(next.value);
  }
  return Buffer.concat(chunks).toString();
}

export function tooLarge(maxBytes: number): Response {
  return new Response(`The body is larger than ${maxBytes} bytes.\n`, {
    status: 413,
    headers: { connection: 'close' },
  });
}
