// Each flag of `npm run demo`: its site, what it starts beside that, and what it tells the reader.
import { execFileSync } from 'node:child_process';
import { SAMPLE_ACCOUNTS, SAMPLE_PASSWORD } from './accounts.ts';

type Settings = Record<string, string>;

export interface Mode {
  /** The folder of its site. */
  root: string;
  /** What listens on the second port. */
  provider?: string;
  start(
    port: number,
    common: Settings & { SITE_URL: string },
  ): Promise<{ settings: Settings; howTo: string }>;
}

const row = (name: string, roles: string): string => `\n  ${name.padEnd(24)}${roles || 'no roles'}`;
const ACCOUNTS = SAMPLE_ACCOUNTS.map(({ email, roles }) => row(email, roles.join(', '))).join('');

async function startOidc(port: number, siteUrl: string): Promise<Settings> {
  const { startOidcProvider } = await import('./oidc.ts');
  // Another host name than the site's, to show that they need share no cookie.
  return (await startOidcProvider({ port, siteUrl, issuer: `http://127.0.0.1:${port}` })).env;
}

export const MODES: Record<string, Mode> = {
  '': {
    root: '.',
    provider: 'Better Auth',
    async start(port, { SITE_URL }) {
      const { startBetterAuth } = await import('./better-auth.ts');
      const url = `http://localhost:${port}`;
      await startBetterAuth({ port, siteUrl: SITE_URL, url });
      return {
        settings: { AUTH_URL: url, AUTH_INTERNAL_URL: `http://127.0.0.1:${port}` },
        howTo: `Open ${SITE_URL} and pick a sample account:${ACCOUNTS}`,
      };
    },
  },
  '--oidc': {
    root: '.',
    provider: 'an OpenID Connect provider',
    start: async (port, { SITE_URL }) => ({
      settings: await startOidc(port, SITE_URL),
      howTo: `Open ${SITE_URL} and pick a sample account:${ACCOUNTS}`,
    }),
  },
  '--password': {
    root: '.',
    start: async (_, { SITE_URL }) => ({
      settings: { SITE_PASSWORD: SAMPLE_PASSWORD, SITE_PASSWORD_HR: `${SAMPLE_PASSWORD}-hr` },
      howTo: `Open ${SITE_URL} and enter a sample password:${row(SAMPLE_PASSWORD, '')}${row(`${SAMPLE_PASSWORD}-hr`, 'hr')}`,
    }),
  },
  '--app': {
    root: 'demo/site',
    provider: 'a sample product',
    async start(port, { SITE_URL }) {
      const { startProduct } = await import('./product.ts');
      return {
        settings: { ...(await startProduct(port, SITE_URL)).env, SIGN_IN_METHODS: 'app:customer' },
        howTo: `Open http://127.0.0.1:${port}, pick a sample customer, and follow its Docs link.`,
      };
    },
  },
  '--several': {
    root: 'demo/site',
    provider: 'an OpenID Connect provider',
    async start(port, common) {
      const settings = {
        ...(await startOidc(port, common.SITE_URL)),
        SIGN_IN_METHODS: 'oidc:staff,password:partner,invitation',
        SITE_PASSWORD: SAMPLE_PASSWORD,
      };
      const invite = '../../compiled/cli/main.js invite --name Sample --roles partner --days 1 --json';
      const { url } = JSON.parse(
        execFileSync(process.execPath, invite.split(' '), {
          cwd: this.root,
          env: { ...common, ...settings },
          encoding: 'utf8',
        }),
      ) as { url: string };
      return {
        settings,
        howTo: `Open ${common.SITE_URL} and choose a way in:${row('any sample account', 'staff')}${row(SAMPLE_PASSWORD, 'partner')}\nOr come as a guest, by this invitation:\n  ${url}`,
      };
    },
  },
};
