/** A representation's validators. `modified` is in epoch seconds. */
export interface Validators {
  etag: string;
  modified?: number | undefined;
}

type Asked = Pick<Headers, 'get'>;

/** The status with which a GET's or a HEAD's preconditions end it, taken in the order of RFC 9110, section 13.2.2. */
export function failedCondition(
  asked: Asked,
  { etag, modified }: Partial<Validators>,
): 304 | 412 | undefined {
  const [match, noneMatch] = [tagsIn(asked.get('if-match')), tagsIn(asked.get('if-none-match'))];
  const isNewerThan = (header: string): boolean | undefined => {
    const date = secondsOf(asked.get(header));
    return date === undefined || modified === undefined ? undefined : modified > date;
  };
  if (match ? !match.some((tag) => tag === '*' || tag === etag) : isNewerThan('if-unmodified-since'))
    return 412;
  const isHeld = noneMatch
    ? noneMatch.some((tag) => tag === '*' || tag.replace(/^W\//, '') === etag)
    : isNewerThan('if-modified-since') === false;
  return isHeld ? 304 : undefined;
}

/** A rendered page has no validator unless the site's middleware gave it one, so as a rule only `*` matches it. */
export function underConditions({ method, headers: asked }: Request, page: Response): Response {
  const isRead = page.status === 200 && (method === 'GET' || method === 'HEAD');
  const etag = page.headers.get('etag');
  const status = isRead && failedCondition(asked, etag ? { etag } : {});
  if (!status) return page;
  void page.body?.cancel().catch(() => undefined);
  const headers = new Headers(page.headers);
  for (const name of ['content-length', 'content-encoding', 'content-type']) headers.delete(name);
  return new Response(null, { status, headers });
}

/** The `Range` header, if it applies: only to a GET, and only to the representation that `If-Range` names. */
export function wantedRange(
  method: string,
  asked: Asked,
  { etag, modified }: Validators,
): string | undefined {
  const [range, ifRange] = [asked.get('range')?.toLowerCase(), asked.get('if-range')];
  const isCurrent =
    ifRange === null || ifRange === etag || (modified !== undefined && secondsOf(ifRange) === modified);
  return method === 'GET' && range?.startsWith('bytes=') && isCurrent ? range : undefined;
}

function tagsIn(header: string | null): string[] | undefined {
  return header?.split(',').map((tag) => tag.trim());
}

function secondsOf(date: string | null): number | undefined {
  const time =
    date && /^[A-Z][a-z]+,? .*\d:\d\d:\d\d/.test(date)
      ? Date.parse(date.endsWith('GMT') ? date : `${date} GMT`)
      : NaN;
  return Number.isNaN(time) ? undefined : time / 1000;
}
