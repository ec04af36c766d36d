import { SAMPLE_ACCOUNTS, SAMPLE_PASSWORD } from '../../demo/accounts.ts';
import { startBetterAuth } from '../../demo/better-auth.ts';
import { startOidcProvider } from '../../demo/oidc.ts';
import { cookieHeaderOf, Jar, postForm, request } from './http.ts';
import { freePort } from './processes.ts';
import { editing, startEdge, startFaultProxy } from './proxies.ts';
import { startSite } from './sites.ts';

export const ACCOUNTS = [
  ...SAMPLE_ACCOUNTS,
  { name: 'Sample Both', email: 'both@example.com', roles: [' HR', 'Finance '] },
  { name: 'Sample Finance', email: 'finance@example.com', roles: ['finance'] },
  { name: '<b>Sample</b> "$t(x)" {{y}}\n\u2028', email: 'markup@example.com', roles: [] },
  { name: 'Sample Unverified', email: 'unverified@example.com', roles: ['hr'], emailVerified: false },
  { name: 'Sample Outsider', email: 'outsider@example.com.example.org', roles: ['hr'] },
];

export const SAMPLE_SECRET = 'sample-cookie-secret-of-32-bytes';

/** Hashing passwords is the provider's business, and would take most of the tests' time. */
const PLAIN_PASSWORDS = {
  enabled: true,
  password: { hash: async (text) => text, verify: async ({ hash, password }) => hash === password },
};

/** A real Better Auth server, with a proxy for faults on its internal address. */
export async function startProvider(
  siteUrl,
  { url = undefined, port = undefined, configure = {}, ...options } = {},
) {
  port ??= await freePort();
  url ??= `http://localhost:${port}`;
  // Better Auth turns its origin check off when it finds itself under a test runner.
  const advanced = { disableOriginCheck: false, ...configure.advanced };
  const server = await startBetterAuth({
    url,
    port,
    siteUrl,
    accounts: ACCOUNTS,
    ...options,
    configure: { emailAndPassword: PLAIN_PASSWORDS, logger: { disabled: true }, ...configure, advanced },
  });
  const proxy = await startFaultProxy(port);
  return {
    ...server,
    url,
    port,
    proxy,
    env: { AUTH_URL: url, AUTH_INTERNAL_URL: proxy.url },
    /** The provider's own cookies, for a new session. */
    async session(name) {
      const { headers } = await server.auth.api.signInEmail({
        body: { email: name.includes('@') ? name : `${name}@example.com`, password: SAMPLE_PASSWORD },
        returnHeaders: true,
      });
      return cookieHeaderOf(headers.getSetCookie());
    },
    async close() {
      proxy.close();
      await server.close();
    },
  };
}

/** A built site and Better Auth, both on localhost. */
export async function betterAuthStack(dist, { env = {}, base = '', ...providerOptions } = {}) {
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const provider = await startProvider(url, providerOptions);
  const settings = {
    SITE_URL: url,
    COOKIE_SECURE: 'false',
    COOKIE_SECRET: SAMPLE_SECRET,
    ...provider.env,
    ...env,
  };
  const site = await startSite(dist, settings, port);
  return {
    async enter(name, path = '/') {
      const jar = new Jar();
      jar.keep(url, (await provider.session(name)).split('; '));
      return { jar, landing: await jar.follow(url + base + path), cookie: jar.header(url) };
    },
    url,
    site,
    provider,
    settings,
    get: (path, options) => request(url + path, options),
    /** Our cookie alone, with no session behind it. */
    signIn: async (name) =>
      cookieHeaderOf(
        (await request(`${url}${base}/auth/callback`, { cookie: await provider.session(name) })).cookies,
      ),
    close: () => Promise.all([site.stop(), provider.close()]),
  };
}

/** A built site on localhost, and oidc-provider behind a proxy for faults on 127.0.0.1. `discovery` is laid over its own. */
export async function oidcStack(
  dist,
  { env = {}, base = '', discovery = undefined, method = undefined, ...providerOptions } = {},
) {
  const [port, providerPort] = [await freePort(), await freePort()];
  const url = `http://localhost:${port}`;
  const proxy = await startFaultProxy(providerPort);
  const provider = await startOidcProvider({
    issuer: proxy.url,
    port: providerPort,
    siteUrl: url + base,
    accounts: ACCOUNTS,
    ...providerOptions,
  });
  if (discovery)
    proxy.break(
      editing((found) => ({ ...found, ...discovery })),
      /openid-configuration/,
    );
  const settings = { SITE_URL: url, COOKIE_SECURE: 'false', ...provider.env, ...env };
  const site = await startSite(dist, settings, port);
  const enter = async (name, path = '/') => {
    const jar = new Jar();
    const form = await jar.follow(
      `${url}${base}/auth/sign-in?${method ? `method=${method}&` : ''}returnTo=${encodeURIComponent(base + path)}`,
    );
    const landing = await jar.follow(
      form.url,
      postForm({ email: name.includes('@') ? name : `${name}@example.com`, password: SAMPLE_PASSWORD }),
    );
    return { jar, landing, cookie: jar.header(url) };
  };
  return {
    url,
    site,
    provider: { ...provider, proxy },
    settings,
    enter,
    get: (path, options) => request(url + path, options),
    signIn: async (name) => (await enter(name)).cookie,
    close: () => Promise.all([site.stop(), provider.close(), proxy.close()]),
  };
}

/** As in production: docs. and auth. under one parent domain, over https, with a private address for the provider. */
export async function productionStack(dist) {
  const [edgePort, sitePort] = [await freePort(), await freePort()];
  const url = `https://docs.company.test:${edgePort}`;
  const advanced = {
    crossSubDomainCookies: { enabled: true, domain: 'company.test' },
    cookiePrefix: 'company',
  };
  const provider = await startProvider(url, {
    url: `https://auth.company.test:${edgePort}`,
    configure: { advanced },
  });
  const edge = await startEdge(edgePort, {
    'docs.company.test': sitePort,
    'auth.company.test': provider.port,
  });
  const site = await startSite(
    dist,
    { SITE_URL: url, CLIENT_IP_HEADER: 'X-Real-IP', ...provider.env },
    sitePort,
  );
  return { url, site, provider, close: () => Promise.all([site.stop(), provider.close(), edge.close()]) };
}

/** The site and oidc-provider on unrelated host names, over https. */
export async function oidcProductionStack(
  dist,
  { env = {}, host = 'login.elsewhere.test', ...providerOptions } = {},
) {
  const [edgePort, sitePort, providerPort] = [await freePort(), await freePort(), await freePort()];
  const [url, issuer] = [`https://docs.company.test:${edgePort}`, `https://${host}:${edgePort}`];
  const provider = await startOidcProvider({
    issuer,
    port: providerPort,
    siteUrl: url,
    accounts: ACCOUNTS,
    ...providerOptions,
  });
  const proxy = await startFaultProxy(providerPort);
  const edge = await startEdge(edgePort, {
    'docs.company.test': sitePort,
    'docs.second.test': sitePort,
    [host]: proxy.port,
  });
  const settings = { SITE_URL: url, NODE_EXTRA_CA_CERTS: edge.certificateFile, ...provider.env, ...env };
  const site = await startSite(dist, settings, sitePort);
  return {
    url,
    site,
    settings,
    provider: { ...provider, proxy, url: issuer },
    close: () => Promise.all([site.stop(), provider.close(), proxy.close(), edge.close()]),
  };
}
