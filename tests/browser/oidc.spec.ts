import { oauthProvider } from '@better-auth/oauth-provider';
import { expect, test as base } from '@playwright/test';
import { freePort } from '../support/processes.ts';
import { distOf, startSite } from '../support/sites.ts';
import { oidcProductionStack, startProvider } from '../support/stacks.ts';
import { heading, pickAccount, search, signInAt, signOut } from './steps.ts';

const dist = distOf('handbook');
const person = (more = {}) => ({
  name: 'Sample Person',
  email: 'person@example.com',
  roles: ['hr'],
  ...more,
});
const ours = async (context, url) =>
  (await context.cookies(url)).map(({ name }) => name.replace('__Host-gatehouse-', ''));

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  startStack: async ({}, use) => {
    let stack;
    await use(
      async (options = {}) => (stack = await oidcProductionStack(dist, { accounts: [person()], ...options })),
    );
    await stack?.close();
  },
});

function navigationsOf(page) {
  const hosts = [];
  page.on(
    'request',
    (request) => request.isNavigationRequest() && hosts.push(new URL(request.url()).hostname),
  );
  return hosts;
}

test('sign-in, then silent refreshes with rotation that renew the roles', async ({ page, startStack }) => {
  const account = person();
  const { url, site } = await startStack({ accounts: [account] });
  await signInAt(page, `${url}/hr/hiring/?a=%C3%BC`, 'Sample Person');
  expect(await search(page, 'candidate')).toEqual(['Hiring']);
  const hosts = navigationsOf(page);
  await site.moveClock(901);
  await page.reload();
  await expect(heading(page)).toHaveText('Hiring');
  account.roles = [];
  await site.moveClock(901);
  await page.reload();
  await expect(heading(page)).toHaveText('No access to this page');
  expect(new Set(hosts)).toEqual(new Set(['docs.company.test']));
});

test('parallel requests share one refresh', async ({ page, startStack }) => {
  const { url, site, provider } = await startStack();
  await signInAt(page, `${url}/`, 'Sample Person');
  await site.moveClock(901);
  const statuses = await page.evaluate(() =>
    Promise.all(
      Array.from({ length: 12 }, (_, i) =>
        fetch(`/files/salary-bands.csv?${i}`).then(({ status }) => status),
      ),
    ),
  );
  expect([new Set(statuses), provider.proxy.callsTo('/token').length]).toEqual([new Set([200]), 2]);
});

test('with no refresh token, the reader goes round by the provider unprompted', async ({
  page,
  startStack,
}) => {
  const { url, site } = await startStack({ env: { OIDC_SCOPES: 'profile email groups' } });
  await signInAt(page, `${url}/`, 'Sample Person');
  const hosts = navigationsOf(page);
  await site.moveClock(901);
  await page.goto(`${url}/hr/hiring/?b=1#the-steps`);
  await expect(heading(page)).toHaveText('Hiring');
  await expect(page).toHaveURL(`${url}/hr/hiring/?b=1#the-steps`);
  expect(hosts.filter((host) => host !== 'docs.company.test')).toEqual(['login.elsewhere.test']);
});

for (const [cause, env] of [
  ['its longest life', { SESSION_MAX_HOURS: '0.2' }],
  ['invalid_grant', {}],
]) {
  test(`after ${cause} the reader signs in again`, async ({ page, context, startStack }) => {
    const { url, site, provider } = await startStack({ env });
    let refreshToken;
    provider.provider.on('refresh_token.saved', (token) => (refreshToken = token));
    await signInAt(page, `${url}/`, 'Sample Person');
    await context.clearCookies({ domain: 'login.elsewhere.test' });
    if (cause === 'invalid_grant') await refreshToken.destroy();
    await site.moveClock(cause === 'invalid_grant' ? 901 : 721);
    await signInAt(page, `${url}/hr/hiring/`, 'Sample Person');
    await expect(heading(page)).toHaveText('Hiring');
  });
}

test('an outage is a 503 that keeps the cookies', async ({ page, context, startStack }) => {
  const { url, site, provider } = await startStack();
  await signInAt(page, `${url}/`, 'Sample Person');
  const before = await context.cookies(url);
  provider.proxy.break('500');
  await site.moveClock(901);
  expect([(await page.reload()).status(), await context.cookies(url)]).toEqual([503, before]);
  provider.proxy.mend();
  await site.moveClock(6);
  await page.getByRole('link', { name: 'Try again' }).click();
  await expect(heading(page)).toHaveText('Start here');
});

test('two tabs sign in at once, each to its own page, and a used callback is no error', async ({
  page,
  context,
  startStack,
}) => {
  const { url } = await startStack();
  const other = await context.newPage();
  await page.goto(`${url}/hr/hiring/`);
  await other.goto(`${url}/company/expenses/`);
  const callback = page.waitForRequest(/\/auth\/callback/);
  await pickAccount(page, 'Sample Person');
  await expect(heading(page)).toHaveText('Hiring');
  await pickAccount(other, 'Sample Person');
  await expect(heading(other)).toHaveText('Expenses');
  await other.goto((await callback).url());
  await expect(heading(other)).toHaveText('Hiring');
  expect(await ours(context, url)).toEqual(['token']);
});

test('abandoned attempts do not pile up', async ({ page, context, startStack }) => {
  const { url } = await startStack();
  for (let i = 0; i < 12; i++) {
    await page.goto(`${url}/?${i}`);
    await expect(heading(page)).toHaveText('Sign in');
  }
  expect(await ours(context, url)).toHaveLength(5);
  await pickAccount(page, 'Sample Person');
  await expect(page).toHaveURL(`${url}/?11`);
});

test("the provider's refusal is shown as text", async ({ page, startStack }) => {
  const { url } = await startStack();
  await page.goto(`${url}/hr/hiring/`);
  await page
    .getByRole('button', { name: 'Cancel' })
    .evaluate((button) => (button.value = '<img src=x> not today'));
  await page.getByRole('button', { name: 'Cancel' }).click();
  await expect(page.locator('blockquote')).toHaveText('access_denied: <img src=x> not today');
  await page.getByRole('link', { name: 'Try again' }).click();
  await pickAccount(page, 'Sample Person');
  await expect(heading(page)).toHaveText('Hiring');
});

test('someone in 200 groups fits, with the roles that the site names', async ({
  page,
  context,
  startStack,
}) => {
  const roles = [...Array.from({ length: 198 }, () => crypto.randomUUID()), 'HR', 'Staff'];
  const { url, site } = await startStack({
    accounts: [person({ roles })],
    env: { ALLOWED_ROLES: 'staff' },
    configure: { conformIdTokenClaims: false },
  });
  await signInAt(page, `${url}/hr/hiring/`, 'Sample Person');
  await site.moveClock(901);
  await page.reload();
  await expect(heading(page)).toHaveText('Hiring');
  expect(await ours(context, url)).toEqual(['token']);
});

test("Entra's group overage gets its own message", async ({ page, startStack }) => {
  const claims = {
    groups: undefined,
    _claim_names: { groups: 'src1' },
    _claim_sources: { src1: { endpoint: 'https://graph.test/' } },
  };
  const { url } = await startStack({
    accounts: [person({ claims })],
    configure: { conformIdTokenClaims: false },
  });
  await page.goto(url);
  await pickAccount(page, 'Sample Person');
  await expect(page.locator('blockquote')).toContainText('too many groups');
});

for (const [name, claims, title] of [
  ['an unverified address', { email_verified: false }, 'Your email address is not verified'],
  ['another domain', { email: 'person@example.org' }, 'This account is not allowed here'],
  ['another hosted domain', { hd: 'example.org' }, 'This account is not allowed here'],
]) {
  test(`someone with ${name} is turned away, finds nothing private, and can switch accounts`, async ({
    page,
    startStack,
  }) => {
    const accounts = [
      person({ claims }),
      person({ name: 'Sample Colleague', email: 'colleague@example.com' }),
    ];
    const { url } = await startStack({
      accounts,
      configure: {
        claims: { profile: ['name', 'hd'], email: ['email', 'email_verified'], groups: ['groups'] },
      },
    });
    await page.goto(`${url}/hr/hiring/`);
    await pickAccount(page, 'Sample Person');
    await expect(heading(page)).toHaveText(title);
    expect(await page.evaluate(() => fetch('/files/expense-form.csv').then(({ status }) => status))).toBe(
      403,
    );
    expect(await search(page, 'holiday')).toEqual([]);
    await page.keyboard.press('Escape');
    await page.getByRole('button', { name: 'Use another account' }).click();
    await page.getByRole('button', { name: 'Yes, sign me out' }).click();
    await page.getByRole('link', { name: 'Sign in' }).click();
    await pickAccount(page, 'Sample Colleague');
    await expect(page.locator('header summary')).toHaveText('Sample Colleague');
  });
}

test("sign-out revokes the token and ends the provider's session", async ({ page, startStack }) => {
  const { url, provider } = await startStack();
  await signInAt(page, `${url}/hr/hiring/`, 'Sample Person');
  await signOut(page);
  await page.getByRole('button', { name: 'Yes, sign me out' }).click();
  await expect(heading(page)).toHaveText('You are signed out');
  expect(provider.proxy.callsTo('/revocation')).toHaveLength(1);
  await page.goto(`${url}/hr/hiring/`);
  await expect(heading(page)).toHaveText('Sign in');
});

test("a reader who leaves the provider's sign-out unfinished is not signed in silently", async ({
  page,
  startStack,
}) => {
  const { url } = await startStack();
  await signInAt(page, `${url}/`, 'Sample Person');
  await signOut(page);
  await expect(heading(page)).toHaveText(/Sign out of the provider/);
  await page.goto(`${url}/hr/hiring/`);
  await expect(heading(page)).toHaveText('Sign in');
});

test('where the provider cannot end its session, the page says so and sign-in waits to be asked', async ({
  page,
  startStack,
}) => {
  const { url } = await startStack({ configure: { features: { rpInitiatedLogout: { enabled: false } } } });
  await signInAt(page, `${url}/`, 'Sample Person');
  await signOut(page);
  await expect(page.getByText('you are still signed in to it')).toBeVisible();
  await page.goto(`${url}/hr/hiring/`);
  await expect(heading(page)).toHaveText('You are signed out of this site');
  await page.getByRole('link', { name: 'Sign in' }).click();
  await pickAccount(page, 'Sample Person');
  await expect(heading(page)).toHaveText('Hiring');
});

test("sign-out at Google revokes nothing, since that would end the reader's other grants", async ({
  page,
  startStack,
}) => {
  const { url, provider } = await startStack({
    host: 'accounts.google.com',
    env: { ALLOWED_EMAIL_DOMAINS: '*', OIDC_SCOPES: 'profile offline_access' },
  });
  let refreshTokens = 0;
  provider.provider.on('refresh_token.saved', () => refreshTokens++);
  await signInAt(page, `${url}/`, 'Sample Person');
  await signOut(page);
  await expect(heading(page)).toHaveText(/Sign out of the provider/);
  expect([refreshTokens, provider.proxy.callsTo('/revocation')]).toEqual([1, []]);
});

for (const method of ['client_secret_basic', 'client_secret_post'])
  test(`Better Auth's OAuth provider plugin signs a reader in and refreshes them, with ${method}`, async ({
    page,
  }) => {
    const [port, providerPort] = [await freePort(), await freePort()];
    const [url, providerUrl] = [`http://localhost:${port}`, `http://127.0.0.1:${providerPort}`];
    const plugin = oauthProvider({
      loginPage: '/sign-in',
      consentPage: '/consent',
      customUserInfoClaims: ({ user }) => ({ roles: user.role }),
    });
    const provider = await startProvider(url, {
      url: providerUrl,
      port: providerPort,
      configure: { plugins: [plugin] },
    });
    const client = await provider.auth.api.adminCreateOAuthClient({
      headers: { cookie: await provider.session('admin') },
      body: {
        redirect_uris: [`${url}/auth/callback`],
        skip_consent: true,
        token_endpoint_auth_method: method,
        application_type: 'native',
        grant_types: ['authorization_code', 'refresh_token'],
      },
    });
    const env = {
      SITE_URL: url,
      COOKIE_SECURE: 'false',
      COOKIE_SECRET: 's'.repeat(32),
      ALLOWED_EMAIL_DOMAINS: 'example.com',
      OIDC_PROMPT: 'off',
      OIDC_ISSUER: `${providerUrl}/api/auth`,
      OIDC_CLIENT_ID: client.client_id,
      OIDC_CLIENT_SECRET: client.client_secret,
    };
    const site = await startSite(dist, env, port);
    try {
      await signInAt(page, `${url}/hr/hiring/`, 'Sample HR');
      const hosts = navigationsOf(page);
      await site.moveClock(901);
      await page.reload();
      await expect(heading(page)).toHaveText('Hiring');
      expect(hosts).toEqual(['localhost']);
    } finally {
      await Promise.all([site.stop(), provider.close()]);
    }
  });
