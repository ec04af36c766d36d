import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { lostLimitsIn, withEnvFile } from '../../src/config/env-file.ts';
import { parseSettings } from '../../src/config/env.ts';
import { VARIABLES } from '../../src/config/variables.ts';

const GOOD = { SITE_URL: 'https://docs.example.com', AUTH_URL: 'https://auth.example.com' };
const OIDC = {
  SITE_URL: GOOD.SITE_URL,
  OIDC_ISSUER: 'https://id.example.org/realm/',
  OIDC_CLIENT_ID: 'docs',
  OIDC_CLIENT_SECRET: 's',
  COOKIE_SECRET: 'x'.repeat(32),
  ALLOWED_ROLES: 'Staff',
};
const parse = (env) => parseSettings(env, { production: true, base: '' });

test('quotes, spaces, slashes, letter case and empty values change nothing', () => {
  const typed = {
    SITE_URL: ' "https://Docs.Example.com/" ',
    AUTH_URL: "'https://auth.example.com/api/auth/'",
    AUTH_INTERNAL_URL: '',
    BYPASS_AUTH: '""',
    OIDC_ISSUER: ' ',
  };
  for (const COOKIE_SECURE of ['TRUE', '1', '"true"', ''])
    expect(parse({ ...typed, COOKIE_SECURE })).toEqual(parse(GOOD));
  expect(parse(GOOD).settings).toMatchObject({
    siteUrl: GOOD.SITE_URL,
    cookieSecure: true,
    clientIpHeader: undefined,
    ways: [{ internalUrl: GOOD.AUTH_URL }],
  });
});

test.each([
  [{ ...GOOD, SITE_URL: 'docs.example.com' }, /^SITE_URL must be a full address/],
  [{ ...GOOD, SITE_URL: 'http://docs.example.com' }, /COOKIE_SECURE=false/],
  [{ ...GOOD, SITE_URL: 'https://example.com/docs' }, /`base`/],
  [{ ...GOOD, AUTH_URL: 'https://auth.example.com/sign-in' }, /^AUTH_URL must be the provider's origin/],
  [{ ...GOOD, BYPASS_AUTH: 'TRUE' }, /^BYPASS_AUTH .* Unset it/],
  [{ ...GOOD, BYPASS_ROLES: 'hr' }, /^BYPASS_ROLES .* Unset it/],
  [{ ...GOOD, ALLOWED_EMAIL_DOMAINS: '*.example.com' }, /whole domains/],
  [{ ...GOOD, ALLOWED_ROLES: ',' }, /no entries/],
  [{ ...GOOD, ALLOWED_ROLES: 'B\uFFFDro' }, /UTF-8/],
  [{ ...GOOD, PORT: 'http' }, /^PORT must be a number/],
  [{ ...OIDC, OIDC_ISSUER: 'http://id.example.org' }, /https/],
  [
    { ...OIDC, COOKIE_SECRET: `${OIDC.COOKIE_SECRET},tiny-value` },
    /^COOKIE_SECRET must be at least 32 bytes(?!.*tiny-value)/,
  ],
  [{ ...OIDC, OIDC_ISSUER: 'https://login.microsoftonline.com/common/v2.0' }, /every Entra tenant/],
  [{ ...OIDC, ALLOWED_ROLES: '' }, /^ALLOWED_EMAIL_DOMAINS or ALLOWED_ROLES must be set/],
])('%j is refused', (env, message) => {
  expect(parse(env)).toMatchObject({ settings: undefined, problems: [expect.stringMatching(message)] });
});

test('Railway supplies the address and the header', () => {
  const { settings } = parse({ AUTH_URL: GOOD.AUTH_URL, RAILWAY_PUBLIC_DOMAIN: 'docs.up.railway.app' });
  expect(settings).toMatchObject({ siteUrl: 'https://docs.up.railway.app', clientIpHeader: 'x-real-ip' });
});

test('an issuer selects OIDC and keeps its trailing slash, and * lifts a limit', () => {
  expect(parse({ ...OIDC, ALLOWED_EMAIL_DOMAINS: '*' }).settings).toMatchObject({
    ways: [{ kind: 'oidc', issuer: OIDC.OIDC_ISSUER }],
    admission: { roles: ['staff'], emailDomains: undefined, needsHostedDomain: false },
  });
  expect(
    parse({ ...OIDC, OIDC_ISSUER: 'https://accounts.google.com' }).settings.ways[0].admission
      .needsHostedDomain,
  ).toBe(true);
});

function envFile(content) {
  const folder = mkdtempSync(join(tmpdir(), 'env-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, '.env'), content);
  return join(folder, '.env');
}

const CLEAN_FILE = 'SITE_URL=https://docs.example.com\nAUTH_URL=https://auth.example.com\n';
test.each([
  ['a byte-order mark and CRLF', `\uFEFF${CLEAN_FILE.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${CLEAN_FILE}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${CLEAN_FILE}`, 'utf16le').swap16()],
  [
    'export, spaces, case and comments',
    '# ours\n  export SITE_URL = "https://docs.example.com" # live\n \nauth_url=https://auth.example.com',
  ],
  [
    "a Windows shell's words",
    'set SITE_URL=https://docs.example.com\n$env:AUTH_URL = "https://auth.example.com"',
  ],
  [
    "cmd's quotes, and setx",
    'set "SITE_URL=https://docs.example.com"\nsetx AUTH_URL "https://auth.example.com" /M',
  ],
])('a .env with %s reads like a clean one, and the process wins', (_, content) => {
  const path = envFile(content);
  expect(parse(withEnvFile(path, {}))).toEqual(parse(GOOD));
  expect(withEnvFile(path, { SITE_URL: 'mine' }).SITE_URL).toBe('mine');
});

test.each([
  ['DENIED_READERS=a@example.com\ndenied_readers=b@example.com', /more than once/],
  ['DENIED_READERS=a@example.com,\r\n  b@example.com', /the next line is not read/],
  ['ALLOWED_ROLES=\nhr', /the next line is not read/],
  ['ALLOWED_ROLES=#staff', /# begins a comment/],
  ['ALLOWED_ROLES=staff, #ops', /ends at its #/],
  ['DENIED_READERS="a@example.com";"b@example.com"', /ends at its second quote/],
  ['DENIED_READERS=a_example.com#EXT#@example.org,b@example.com', /ends at its #/],
  ['DENIED_READERS="a@example.com", "b@example.com"', /ends at its second quote/],
  [
    'SITE_PASSWORD=four sample words #42 more',
    /^SITE_PASSWORD in .* ends at its #, so the part before it alone signs in/,
  ],
  ['site_password_hr="sample words one" and more', /^SITE_PASSWORD_HR in .* ends at its second quote/],
  ['SITE_PASSWORD=four#sample#words # Since May\nSITE_PASSWORD_HR="four sample words #42"', undefined],
  ['DENIED_READERS="a#EXT#,b" # "left"\nALLOWED_ROLES=["a", "b"] # both', undefined],
  [
    'ALLOWED_ROLES= # none yet\n# A note\nDENIED_READERS="a,\nb"\n\nALLOWED_EMAIL_DOMAINS=a.com\nexport PORT=1',
    undefined,
  ],
])('a limit that is lost in a .env is named: %j', (lines, message) =>
  expect(lostLimitsIn(envFile(CLEAN_FILE + lines))).toEqual(message ? [expect.stringMatching(message)] : []),
);

test('a limit with no equals sign is refused', () =>
  expect(parse(withEnvFile(envFile(`ALLOWED_ROLES hr\n${CLEAN_FILE}`), {})).problems).toEqual([
    expect.stringContaining('Write ALLOWED_ROLES=, with an equals sign'),
  ]));

test.each(['ALLOW_ROLES', 'ALLOWED_GROUPS', 'ALLOWED_DOMAINS', 'DENY_READERS', 'GATEHOUSE_ALLOWED_ROLES'])(
  '%s is said to keep nobody out',
  (name) =>
    expect(parse({ ...GOOD, [name]: 'hr', ALLOWED_HOSTS: 'a' }).warnings).toEqual([
      expect.stringContaining(`"${name}" is not a setting, so it keeps nobody out`),
    ]),
);

test('an address as a mail program writes it is denied', () =>
  expect(parse({ ...GOOD, DENIED_READERS: 'Sample <a@example.com>' }).settings.admission.denied).toContain(
    'a@example.com',
  ));

test.each(['\uFEFFALLOWED_ROLES', 'allowed_roles', 'Allowed_Roles ', 'ï»¿ALLOWED_ROLES'])(
  '%j is ALLOWED_ROLES',
  (name) => {
    expect(parse({ ...GOOD, [name]: 'hr' })).toEqual(parse({ ...GOOD, ALLOWED_ROLES: 'hr' }));
  },
);

test.each([
  'ALLOWED_ROLE',
  'ALOWED_ROLES',
  'ALLOWED_ROELS',
  'ALLOWED-ROLES',
  'ALLOWED_ROLES:',
  'ALLOWED_EMAIL_DOMAIN',
])('%s would lose a limit, so it is refused', (name) =>
  expect(parse({ ...GOOD, [name]: 'hush' }).problems).toEqual([
    expect.stringMatching(/^(?!.*hush).*is not a setting.*ALLOWED_/),
  ]),
);

test("another name that is nearly ours gets a warning, and other programs' names get none", () => {
  expect(parse({ ...GOOD, PAGE_CACHE_MBS: '1', POST: '1', host: 'a', HOME: '/' })).toEqual({
    ...parse(GOOD),
    warnings: [expect.stringContaining('If you meant PAGE_CACHE_MB')],
  });
});

test('the manual names every variable', () => {
  const manual = readFileSync('docs/settings.md', 'utf8');
  expect(Object.keys(VARIABLES).filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
