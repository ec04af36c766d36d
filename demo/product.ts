// A small sample product with accounts of its own, which vouches for them to the docs.
import { generateKeyPairSync } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { docsCallback } from '../examples/app/sign-in.mjs';
import { listenOnLoopback, type Listening } from './listen.ts';
import { demoPage, escapeHtml } from './page.ts';

export const SAMPLE_CUSTOMERS = [
  { id: '1', name: 'Sample Customer A', company: 'Sample Bakery', apiKey: 'sample_key_aaaa1111', roles: [] },
  { id: '2', name: 'Sample Customer B', company: 'Sample Garage', apiKey: 'sample_key_bbbb2222', roles: [] },
];

export async function startProduct(
  port: number,
  siteUrl: string,
  customers = SAMPLE_CUSTOMERS,
): Promise<Listening & { env: Record<string, string> }> {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519', {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  Object.assign(process.env, { DOCS_URL: siteUrl, DOCS_PRIVATE_KEY: privateKey });
  const buttons = customers.map(
    ({ id, name, company }) =>
      `<button name="id" value="${id}">${escapeHtml(name)}<small>${escapeHtml(company)}</small></button>`,
  );

  const server = await listenOnLoopback(port, async (request, response) => {
    const { pathname, search, searchParams } = new URL(request.url ?? '/', 'http://localhost');
    const customer = customers.find(({ id }) =>
      request.headers.cookie?.split('; ').includes(`sample-customer=${id}`),
    );
    const go = (location: string, id = customer?.id ?? ''): void =>
      void response
        .writeHead(303, {
          location,
          'set-cookie': `sample-customer=${encodeURIComponent(id)}; Path=/; HttpOnly`,
        })
        .end();
    const show = (body: string): void =>
      void response
        .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store' })
        .end(demoPage('Sample Product', body));

    if (request.method === 'POST')
      return go(pathname + search, new URLSearchParams(await text(request)).get('id') ?? '');
    if (pathname === '/sign-out') return go('/', '');
    if (!customer)
      return show(
        `<p>This demo stands in for your product. Pick a sample customer.</p><form method="post">${buttons.join('')}</form>`,
      );
    if (pathname === '/docs-sign-in')
      return go(await docsCallback(customer, searchParams.get('nonce') ?? ''));
    show(`<p>You are signed in as ${escapeHtml(customer.name)}.</p>
<p><a href="${siteUrl}/auth/sign-in?method=app&amp;returnTo=/customers/">Docs</a> · <a href="/sign-out">Sign out</a></p>`);
  });
  const url = `http://127.0.0.1:${port}`;
  return {
    ...server,
    env: {
      APP_SIGN_IN_URL: `${url}/docs-sign-in`,
      APP_SIGN_OUT_URL: `${url}/sign-out`,
      APP_PUBLIC_KEY: publicKey,
    },
  };
}
