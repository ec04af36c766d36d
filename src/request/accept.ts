import Negotiator from 'negotiator';

export function prefersMarkdown(headers: Pick<Headers, 'get'>): boolean {
  const accept = headers.get('accept') ?? '';
  if (!/text\/markdown/i.test(accept)) return false;
  return (
    new Negotiator({ headers: { accept } })
      .mediaType(['text/html; charset=utf-8', 'text/markdown; charset=utf-8'])
      ?.startsWith('text/markdown') ?? false
  );
}
