import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startOidcProvider } from '../../demo/oidc.ts';
import { ensureApache } from '../../scripts/tools.ts';
import { SAMPLE_PASSWORD } from '../../demo/accounts.ts';
import { Jar, postForm, request } from './http.ts';
import { freePort, start, until } from './processes.ts';
import { startSite } from './sites.ts';
import { ACCOUNTS, SAMPLE_SECRET } from './stacks.ts';

const MODULES = [
  'mpm_event',
  'authn_core',
  'authz_core',
  'authz_user',
  'proxy',
  'proxy_http',
  'auth_openidc',
];

/** The site behind Apache with mod_auth_openidc, set up as in docs/proxy.md. `direct` goes round Apache. */
export async function apacheStack(dist, env = {}) {
  const [port, sitePort, providerPort] = [await freePort(), await freePort(), await freePort()];
  const [url, issuer] = [`http://localhost:${port}`, `http://127.0.0.1:${providerPort}`];
  const provider = await startOidcProvider({
    issuer,
    port: providerPort,
    siteUrl: `${url}/apache`,
    accounts: ACCOUNTS,
    configure: { conformIdTokenClaims: false },
  });
  const settings = {
    SITE_URL: url,
    COOKIE_SECURE: 'false',
    COOKIE_SECRET: SAMPLE_SECRET,
    SIGN_IN_METHODS: 'proxy:staff',
    PROXY_JWT_HEADER: 'OIDC_id_token',
    PROXY_JWKS_URL: `${issuer}/jwks`,
    PROXY_ISSUER: issuer,
    PROXY_AUDIENCE: provider.env.OIDC_CLIENT_ID,
    PROXY_ROLES_CLAIM: 'groups',
    ...env,
  };
  const site = await startSite(dist, settings, sitePort);
  const { program, modules } = ensureApache();
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-apache-'));
  writeFileSync(
    join(folder, 'httpd.conf'),
    `${MODULES.map((name) => `LoadModule ${name}_module ${modules}/mod_${name}.so`).join('\n')}
ServerName localhost
Listen 127.0.0.1:${port}
${process.getuid() === 0 ? 'User nobody\nGroup nogroup' : ''}
PidFile ${folder}/pid
DefaultRuntimeDir ${folder}
ErrorLog ${folder}/error.log
OIDCProviderMetadataURL ${issuer}/.well-known/openid-configuration
OIDCClientID ${provider.env.OIDC_CLIENT_ID}
OIDCClientSecret ${provider.env.OIDC_CLIENT_SECRET}
OIDCRedirectURI ${url}/apache/auth/callback
OIDCCryptoPassphrase ${SAMPLE_SECRET}
OIDCPKCEMethod S256
OIDCScope "openid email profile groups"
OIDCPassIDTokenAs serialized
OIDCSessionMaxDuration 0
ProxyPass / http://127.0.0.1:${sitePort}/
<Location />
  AuthType openid-connect
  Require valid-user
</Location>
<LocationMatch "^/(healthz|mcp|auth/agent/(token|register)|\\.well-known/oauth-.*)$">
  AuthType None
  Require all granted
</LocationMatch>
`,
  );
  const apache = start(program, ['-f', join(folder, 'httpd.conf'), '-DFOREGROUND'], { detached: true });
  await until(() =>
    request(`${url}/healthz`).then(
      ({ status }) => status === 200,
      () => false,
    ),
  );
  return {
    url,
    site,
    settings,
    get: (path, options) => request(url + path, options),
    direct: (path, options) => request(site.url + path, options),
    /** `token` is what Apache sends on. */
    async enter(name, path = '/') {
      const jar = new Jar();
      let token;
      provider.provider.once('grant.success', ({ body }) => (token = body.id_token));
      const form = await jar.follow(url + path, { headers: { accept: 'text/html' } });
      const landing = await jar.follow(
        form.url,
        postForm({ email: `${name}@example.com`, password: SAMPLE_PASSWORD }),
      );
      return { jar, landing, token };
    },
    async close() {
      await Promise.all([apache.stop('SIGTERM'), site.stop(), provider.close()]);
      rmSync(folder, { recursive: true });
    },
  };
}
