import { request, type IncomingMessage } from 'node:http';
import { SAMPLE_PASSWORD, type Account } from '../demo/accounts.ts';
import { startBetterAuth } from '../demo/better-auth.ts';
import { startOidcProvider } from '../demo/oidc.ts';
import { freePort } from './measure.ts';

export interface Reader {
  cookie: string;
  roles: readonly string[];
}

/** A real provider with an account for each set of roles, and the settings of a site on `sitePort` that uses it. */
export interface Readers {
  env: Record<string, string>;
  /** Once the site is up. `path` is one that needs sign-in. */
  signIn(path: string): Promise<Reader[]>;
  close(): Promise<void>;
}

const accountsFor = (roleSets: string[][]): Account[] =>
  roleSets.map((roles, n) => ({ name: `Sample ${n}`, email: `sample${n}@example.com`, roles }));
const siteEnv = (port: number): { SITE_URL: string; COOKIE_SECURE: string } => ({
  SITE_URL: `http://127.0.0.1:${port}`,
  COOKIE_SECURE: 'false',
});

export async function oidcReaders(sitePort: number, roleSets: string[][]): Promise<Readers> {
  const [accounts, site, port] = [accountsFor(roleSets), siteEnv(sitePort), await freePort()];
  const { env, close } = await startOidcProvider({
    issuer: `http://127.0.0.1:${port}`,
    port,
    siteUrl: site.SITE_URL,
    accounts,
  });
  const signIn = async (path: string): Promise<Reader[]> => {
    const readers: Reader[] = [];
    for (const { email, roles } of accounts)
      readers.push({ roles, cookie: await fillInForm(site.SITE_URL + path, email) });
    return readers;
  };
  return { env: { ...site, ...env }, signIn, close };
}

/** Follows a sign-in as a browser would, and returns the site's cookies. */
async function fillInForm(start: string, email: string): Promise<string> {
  const jars = new Map<string, Map<string, string>>();
  const header = (url: URL): string =>
    [...(jars.get(url.port) ?? [])].map((pair) => pair.join('=')).join('; ');
  let url = new URL(start);
  for (let hops = 0; hops < 12; hops++) {
    const form = { method: 'POST', body: new URLSearchParams({ email, password: SAMPLE_PASSWORD }) };
    const headers = { cookie: header(url), accept: 'text/html', 'sec-fetch-mode': 'navigate' };
    const reply = await send(url, headers, url.pathname.startsWith('/interaction/') ? form : {});
    const jar = jars.get(url.port) ?? new Map<string, string>();
    jars.set(url.port, jar);
    for (const [, name = '', value] of (reply.headers['set-cookie'] ?? []).map(
      (line) => /^([^=]+)=([^;]*)/.exec(line) ?? [],
    ))
      if (value) jar.set(name, value);
      else jar.delete(name);
    if (reply.statusCode === 200 && url.href === start) return header(url);
    if (!reply.headers.location)
      throw new Error(`Signing in stopped with ${reply.statusCode} at ${url.pathname}`);
    url = new URL(reply.headers.location, url);
  }
  throw new Error('Signing in went round in circles.');
}

/** `fetch` would say that it is no navigation. */
function send(
  url: URL,
  headers: Record<string, string>,
  { method, body }: { method?: string; body?: URLSearchParams },
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) =>
    request(url, { method, headers }, (reply) => resolve(reply.resume()))
      .on('error', reject)
      .end(body?.toString()),
  );
}

export async function betterAuthReaders(sitePort: number, roleSets: string[][]): Promise<Readers> {
  const [accounts, site, port] = [accountsFor(roleSets), siteEnv(sitePort), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const { auth, close } = await startBetterAuth({ url, port, siteUrl: site.SITE_URL, accounts });
  const signIn = (): Promise<Reader[]> =>
    Promise.all(
      accounts.map(async ({ email, roles }) => {
        const { headers } = await auth.api.signInEmail({
          body: { email, password: SAMPLE_PASSWORD },
          returnHeaders: true,
        });
        const reply = await auth.handler(
          new Request(`${url}/api/auth/token`, {
            headers: { cookie: headers.getSetCookie()[0]?.split(';')[0] ?? '' },
          }),
        );
        return { roles, cookie: `gatehouse-token=${((await reply.json()) as { token: string }).token}` };
      }),
    );
  return { env: { ...site, AUTH_URL: url }, signIn, close };
}
