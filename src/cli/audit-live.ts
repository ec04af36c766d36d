import { setTimeout as sleep } from 'node:timers/promises';
import type { Audit, AuditEntry } from '../config/manifest.ts';
import { UsageError, type Outcome } from './outcome.ts';

/** One request at a time, and at most twenty a second. */
const PAUSE_MS = 50;
const TIMEOUT_MS = 10_000;
const MAX_REDIRECTS = 3;
const REFUSALS = [401, 403, 404, 410];

type Verdict = { result: 'refused' } | { result: 'leaked' | 'unclear'; detail: string };

/** Asks the running site, as a stranger, for all that is not public. It catches a CDN or a static host ahead of the gate. */
export async function auditLiveSite(url: string, { base, entries }: Audit): Promise<Outcome> {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new UsageError('--url needs a full address, such as https://docs.example.com.');
  const { origin } = new URL(url);
  const closed = entries.filter(({ kind, audiences }) => kind !== 'block' && !audiences.includes('public'));
  const isPattern = ({ kind, address }: AuditEntry): boolean => kind === 'route' && address.includes('[');
  const addresses = [
    ...closed
      .filter((entry) => !isPattern(entry))
      .flatMap(({ address, variants = [] }) => [
        address.split('/').map(encodeURIComponent).join('/'),
        ...variants,
      ]),
    // A static host pointed at the whole build would hand out this file, and the protected folder beside it.
    `${base}/server/gatehouse-manifest.json`,
  ];

  // Every address of a wrong or absent site is a 404, which proves nothing.
  const health = await request(`${origin}${base}/healthz`).catch((error: Error) => {
    throw new UsageError(
      `${origin} did not answer (${reasonOf(error)}). Check the address, and that the site is running.`,
    );
  });
  const found = {
    leaked: [] as { address: string; detail: string }[],
    unclear: [] as { address: string; detail: string }[],
  };
  if (health.status !== 200)
    found.unclear.push({
      address: `${base}/healthz`,
      detail: `answered ${health.status}, so this may not be the site's own address`,
    });
  for (const address of addresses) {
    const verdict = await ask(new URL(origin + address), MAX_REDIRECTS).catch((error: Error): Verdict => ({
      result: 'unclear',
      detail: reasonOf(error),
    }));
    if (verdict.result !== 'refused') found[verdict.result].push({ address, detail: verdict.detail });
  }

  const skipped = closed.filter(isPattern).map(({ address }) => address);
  const text = [
    ...found.leaked.map(({ address, detail }) => `LEAKED       ${address} ${detail}`),
    ...found.unclear.map(({ address, detail }) => `UNCLEAR      ${address} ${detail}`),
    ...skipped.map((address) => `not checked  ${address} takes parameters`),
    `Asked ${origin} for ${addresses.length} private addresses as a stranger: ${found.leaked.length} came back, ${found.unclear.length} unclear.`,
    ...(found.leaked.length > 0
      ? [
          'Something answers ahead of the gate. Purge and turn off the CDN, or serve the site with `node dist/server/entry.mjs`.',
        ]
      : []),
  ];
  return {
    ok: found.leaked.length + found.unclear.length === 0,
    text: text.join('\n'),
    json: { asked: addresses.length, ...found, skipped },
  };
}

async function ask(url: URL, redirectsLeft: number): Promise<Verdict> {
  await sleep(PAUSE_MS);
  const { status, headers } = await request(url);
  if (status < 300) return { result: 'leaked', detail: `answered ${status}` };
  if (REFUSALS.includes(status)) return { result: 'refused' };
  const location = status < 400 ? headers.get('location') : null;
  if (!location) return { result: 'unclear', detail: `answered ${status}` };
  const target = new URL(location, url);
  // Static hosts redirect to their own spelling of an address. Any other redirect is taken for a sign-in.
  const plain = ({ pathname }: URL): string => pathname.replace(/(\/index)?\.html$|\/$/, '').toLowerCase();
  if (plain(target) !== plain(url)) return { result: 'refused' };
  if (target.origin === url.origin && redirectsLeft > 0) return ask(target, redirectsLeft - 1);
  return { result: 'unclear', detail: `redirects to ${target.origin}${target.pathname}; audit that address` };
}

async function request(url: URL | string): Promise<Response> {
  const reply = await fetch(url, {
    redirect: 'manual',
    headers: { accept: 'text/html,*/*' },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await reply.body?.cancel();
  return reply;
}

function reasonOf(error: Error): string {
  return (error.cause as NodeJS.ErrnoException | undefined)?.code ?? error.message;
}
