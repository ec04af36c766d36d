// The official MCP clients, of both generations, from a 401 through Chromium to a tool call and a refresh.
import { expect, test } from '@playwright/test';
import { listenOnLoopback } from '../../demo/listen.ts';
import { mcp, OlderClient, OlderTransport } from '../plugins/index.mjs';
import { gitHubStack, PASSWORDS, passwordStack, withTwoReplicas } from '../support/other-stacks.ts';
import { freePort } from '../support/processes.ts';
import { distOf } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';
import { enterPassword, heading, pickAccount, screenshots, signInAt } from './steps.ts';

const dist = distOf('handbook');
const INFO = { name: 'sample', version: '1' };
const GENERATIONS = {
  '2025': [() => new OlderClient(INFO), OlderTransport],
  '2026': [
    () => new mcp.Client(INFO, { versionNegotiation: { mode: { pin: '2026-07-28' } } }),
    mcp.StreamableHTTPClientTransport,
  ],
};
const asHr = (page) => pickAccount(page, 'Sample HR');
const WAYS_IN = {
  'Better Auth': { start: betterAuthStack, signIn: asHr },
  'OpenID Connect': { start: oidcStack, signIn: asHr },
  passwords: { start: passwordStack, signIn: (page) => enterPassword(page, PASSWORDS.hr) },
  // The emulator keeps no session, and so asks again for the agent's own sign-in.
  GitHub: { start: gitHubStack, signIn: asHr, again: asHr },
};

/** What a client keeps between its steps. */
function memory(redirectUrl) {
  const kept = {};
  const saving = (name) => (value) => void (kept[name] = value);
  return {
    kept,
    redirectUrl,
    clientMetadata: {
      client_name: 'Sample agent',
      redirect_uris: [redirectUrl],
      token_endpoint_auth_method: 'none',
      grant_types: ['authorization_code', 'refresh_token'],
    },
    clientInformation: () => kept.client,
    tokens: () => kept.tokens,
    codeVerifier: () => kept.verifier,
    discoveryState: () => kept.discovery,
    saveClientInformation: saving('client'),
    saveTokens: saving('tokens'),
    saveCodeVerifier: saving('verifier'),
    saveDiscoveryState: saving('discovery'),
    redirectToAuthorization: saving('address'),
  };
}

for (const [way, { start, signIn, again }] of Object.entries(WAYS_IN)) {
  test(`with ${way} and two replicas, both generations sign in, read and refresh`, async ({
    page,
    context,
  }) => {
    const [stack, port] = [await withTwoReplicas(await start(dist), dist), await freePort()];
    const callback = await listenOnLoopback(port, (_, response) => response.end('Connected'));
    const clients = [];
    try {
      for (const [newClient, Transport] of Object.values(GENERATIONS)) {
        const authProvider = memory(`http://127.0.0.1:${port}/back`);
        const newTransport = () => new Transport(new URL(`${stack.url}/mcp`), { authProvider });
        const first = newTransport();
        await expect(newClient().connect(first)).rejects.toThrow();
        await context.clearCookies();
        await page.goto(authProvider.kept.address.href);
        await signIn(page);
        await expect(page.getByText('“Sample agent”')).toBeVisible();
        if (way === 'Better Auth' && clients.length === 0) await screenshots(page, 'consent');
        await page.getByRole('button', { name: 'Allow' }).click();
        await again?.(page);
        await expect(page.getByText('Connected')).toBeVisible();
        await first.finishAuth(new URL(page.url()).searchParams.get('code'));
        const client = newClient();
        await client.connect(newTransport());
        clients.push({ client, kept: authProvider.kept, token: authProvider.kept.tokens.access_token });
        expect(
          (await client.listTools()).tools.map(({ name, annotations }) => [name, annotations.readOnlyHint]),
        ).toEqual([
          ['search', true],
          ['fetch', true],
        ]);
        expect(
          (
            await client.callTool({
              name: 'search',
              arguments: { query: 'When does a candidate hear from us?' },
            })
          ).structuredContent.results[0].id,
        ).toBe('/hr/hiring/');
      }
      // Past the tokens' life, and within the leeway for Better Auth's own clock, which stays behind.
      await stack.site.moveClock(901);
      for (const { client, kept, token } of clients) {
        expect(
          (await client.callTool({ name: 'fetch', arguments: { id: '/hr/hiring/' } })).structuredContent.text,
        ).toMatch(/^# Hiring/);
        expect(kept.tokens.access_token).not.toBe(token);
      }
      expect(await stack.site.log()).toContainEqual(
        expect.objectContaining({ event: 'sign-in', client: 'Sample agent', reason: 'agent-refresh' }),
      );
    } finally {
      await Promise.all([...clients.map(({ client }) => client.close()), stack.close(), callback.close()]);
    }
  });
}

test('the page menu copies the page, shows it as Markdown, and says how to connect', async ({
  page,
  context,
}) => {
  const { url, close } = await betterAuthStack(dist);
  try {
    await context.grantPermissions(['clipboard-read', 'clipboard-write']);
    await signInAt(page, `${url}/company/expenses/`, 'Sample Reader');
    await expect(heading(page)).toHaveText('Expenses');
    await page.getByRole('button', { name: 'Copy page' }).click();
    await expect(page.getByRole('button', { name: 'Copied' })).toBeVisible();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(/^# Expenses\n\nSpend/);
    await page.getByText('Connect an agent').click();
    await expect(page.getByText(`claude mcp add --transport http docs ${url}/mcp`)).toBeVisible();
    await screenshots(page, 'menu');
    await page.getByRole('button', { name: 'Copy Codex' }).click();
    await expect
      .poll(() => page.evaluate(() => navigator.clipboard.readText()))
      .toBe(`codex mcp add docs --url ${url}/mcp`);
    await page.getByRole('link', { name: 'View as Markdown' }).click();
    await expect(page.locator('pre')).toContainText('# Expenses');
  } finally {
    await close();
  }
});
