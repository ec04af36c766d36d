// The peer: the same pages as precompressed files behind Apache with mod_auth_openidc.
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { ensureApache } from '../scripts/tools.ts';
import { applyLoad, type Load } from './load.ts';
import { freePort, serve } from './measure.ts';
import { oidcReaders } from './readers.ts';

const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'alias', 'mime', 'auth_openidc'];

const ROUNDS = 3;

/** Apache and Gatehouse take turns, since the machine's ups and downs are larger than the gap between them. */
export async function raceApache(
  pages: Map<string, Buffer>,
  loadOurs: () => Promise<Load>,
): Promise<[ours: Load, apache: Load][]> {
  const { program, modules } = ensureApache();
  // Apache gives up root, and must still be able to read this.
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
  chmodSync(folder, 0o755);
  for (const [path, html] of pages) {
    const file = join(folder, `${path.slice(0, -1)}.html.br`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, brotliCompressSync(html, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } }));
  }
  const port = await freePort();
  const { env, signIn, close } = await oidcReaders(port, [[]]);
  const config = `${MODULES.map((name) => `LoadModule ${name}_module ${modules}/mod_${name}.so`).join('\n')}
ServerName 127.0.0.1
Listen 127.0.0.1:${port}
${process.getuid?.() === 0 ? 'User nobody\nGroup nogroup' : ''}
PidFile ${folder}/pid
DefaultRuntimeDir ${folder}
ErrorLog ${folder}/error.log
MaxKeepAliveRequests 0
EnableSendfile On
TypesConfig /dev/null
AddType text/html .html
AddEncoding br .br
DocumentRoot ${folder}
AliasMatch ^(/section.+)/$ ${folder}$1.html.br
OIDCProviderMetadataURL ${env['OIDC_ISSUER']}/.well-known/openid-configuration
OIDCClientID ${env['OIDC_CLIENT_ID']}
OIDCClientSecret ${env['OIDC_CLIENT_SECRET']}
OIDCRedirectURI ${env['SITE_URL']}/auth/callback
OIDCCryptoPassphrase ${env['COOKIE_SECRET']}
OIDCPKCEMethod S256
OIDCPassClaimsAs none
<Location />
  AuthType openid-connect
  Require valid-user
</Location>
`;
  writeFileSync(join(folder, 'httpd.conf'), config);
  const server = await serve(['-f', join(folder, 'httpd.conf'), '-DFOREGROUND'], port, {}, program);
  try {
    const paths = [...pages.keys()];
    const [{ cookie = '' } = {}] = await signIn(paths[1] ?? '');
    const hits = paths.map((path) => ({ path, cookie }));
    const rounds: [Load, Load][] = [];
    while (rounds.length < ROUNDS) rounds.push([await loadOurs(), await applyLoad(server, hits)]);
    return rounds;
  } finally {
    await Promise.all([server.stop(), close()]);
    rmSync(folder, { recursive: true });
  }
}
