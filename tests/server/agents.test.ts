import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import {
  askForTokens,
  bearer,
  callTool,
  connect,
  consent,
  consentUrl,
  postJson,
  redeem,
  REDIRECT,
  register,
} from '../support/agent.ts';
import { gatehouseJson } from '../support/command.ts';
import { postForm, request } from '../support/http.ts';
import { distOf, startSite } from '../support/sites.ts';
import { ACCOUNTS, betterAuthStack, oidcStack } from '../support/stacks.ts';

const dist = distOf('large');
const accounts = [...ACCOUNTS, { name: 'Sample Red', email: 'red@example.com', roles: ['red'] }];
const stack = await betterAuthStack(dist, {
  accounts,
  env: { LOG_PAGE_VIEWS: 'true', MCP_REDIRECT_URIS: 'https://agent.example.com/back' },
});
afterAll(stack.close);
const { get, url } = stack;
const [cookie, reader, red] = [
  await stack.signIn('reader'),
  await connect(stack, 'reader'),
  await connect(stack, 'red'),
];
const tool = async (agent, name, args, on = stack) =>
  (await callTool(on, agent.access_token, name, args)).result;

describe('Markdown', () => {
  test("keeps code, tabs, asides, steps and tables, with whole addresses, from the reader's own render", async () => {
    const { headers, text } = await get('/shared/widgets.md', { cookie });
    expect([headers['content-type'], headers['cache-control']]).toEqual([
      'text/markdown; charset=utf-8',
      'private, no-store',
    ]);
    expect(text.split('\n\n')).toEqual([
      '# Widgets',
      '## A heading',
      '**setup.js**',
      '```js\nif (ready) {\n  go();',
      '}\n```',
      ...['**npm**', 'Use npm.', '**pnpm**', 'Use pnpm.', '***'],
      `> **Caution: Mind the gap**\n>\n> It is [wide](${url}/shared/first/#top).`,
      '1. Open it.\n2. Shut it.',
      '| Size | Cost |\n| - | - |\n| Small | 1 |',
      `![A dot](${url}/dot.svg)\n`,
    ]);
    expect(
      (await get('/shared/widgets/', bearer(red.access_token, { accept: 'text/markdown, text/html;q=0.9' })))
        .text,
    ).toBe(`${text}\nOnly red knows that a taxi costs seven crowns.\n`);
    expect(
      (
        await get('/shared/widgets/', {
          cookie,
          headers: { accept: 'text/markdown', 'accept-encoding': 'gzip' },
        })
      ).text,
    ).toBe(text);
    expect((await get('/index.md', { cookie })).text).toBe('# Home\n');
  });

  test('sends a stranger to sign in and back, whether or not the page exists', async () => {
    for (const path of ['/shared/widgets.md', '/shared/absent.md'])
      expect(decodeURIComponent(decodeURIComponent((await get(path)).headers.location))).toContain(
        `returnTo=${path}`,
      );
  });

  test("leaves the site's own route, file and title in place", async () => {
    const texts = await Promise.all(
      ['/llms-full.txt', '/shared/middle.md'].map(async (path) => (await get(path, { cookie })).text),
    );
    expect(texts).toEqual(['Our own', 'Our own file']);
    expect((await get('/shared/first/', { cookie })).text).toMatch(/data-own-title[^]*<gatehouse-page-menu/);
  });

  test("llms.txt lists the reader's pages by group, and a stranger's public ones", async () => {
    expect((await get('/llms.txt', { cookie })).text).toContain(
      `## Shared\n\n- [First](${url}/shared/first.md): The \\[first\\] one\n`,
    );
    const { text } = await get('/llms.txt');
    expect([text.match(/^- /gm).length, text.match(/^## .*/m)[0], text.includes('Shared')]).toEqual([
      6,
      '## Part 0 / größe-0',
      false,
    ]);
  });
});

describe('the tools', () => {
  test('a whole question finds its page', async () => {
    const handbook = await betterAuthStack(distOf('handbook'));
    onTestFinished(handbook.close);
    const { structuredContent } = await tool(
      await connect(handbook, 'reader'),
      'search',
      { query: 'how do I claim a taxi?' },
      handbook,
    );
    expect(structuredContent.results[0]).toEqual({
      id: '/company/expenses/',
      title: 'Expenses',
      url: expect.stringContaining(`${handbook.url}/company/expenses/`),
      excerpt: expect.stringMatching(/Taxis|claim/i),
    });
  });

  test('hidden text and forbidden pages look like none', async () => {
    const found = async (agent) =>
      (await tool(agent, 'search', { query: 'crowns' })).structuredContent.results.map(
        ({ excerpt }) => excerpt,
      );
    expect([await found(red), await found(reader)]).toEqual([
      ['Only red knows that a taxi costs seven crowns.'],
      [],
    ]);
    const id = '/part-0/größe-1/page-10/';
    expect((await tool(red, 'fetch', { id })).structuredContent.text).toContain('Text 10');
    expect(await tool(reader, 'fetch', { id })).toEqual(await tool(reader, 'fetch', { id: '/absent/' }));
  });

  test('a long page comes in parts that make the whole', async () => {
    const parts = [];
    for (let id = `${url}/shared/parts.md`; id; id = parts.at(-1).next)
      parts.push((await tool(reader, 'fetch', { id })).structuredContent);
    expect([parts.length, parts.map(({ text }) => text).join('')]).toEqual([
      2,
      (await get('/shared/parts.md', { cookie })).text,
    ]);
    expect(await stack.site.log()).toContainEqual(
      expect.objectContaining({
        event: 'page-view',
        client: 'Sample agent',
        email: 'reader@example.com',
        path: '/shared/parts/',
      }),
    );
  });

  test('a cookie, a foreign origin, an oversized body and a malformed one are refused', async () => {
    const { headers } = bearer(reader.access_token);
    const ping = { jsonrpc: '2.0', id: 1, method: 'ping' };
    const replies = [
      await get('/mcp', { ...postJson(ping), cookie }),
      await get(`/mcp?access_token=${reader.access_token}`, postJson(ping)),
      await get('/mcp', postJson(ping, { ...headers, origin: 'https://elsewhere.test' })),
      await get('/mcp', postJson('x'.repeat(70_000), headers)),
      await get('/mcp', { ...postJson(ping, headers), body: '{' }),
      await get('/mcp', postJson(ping, headers)),
    ];
    expect(replies.map(({ status }) => status)).toEqual([401, 401, 403, 413, 400, 200]);
    expect(replies[0].headers['www-authenticate']).toBe(
      `Bearer resource_metadata="${url}/.well-known/oauth-protected-resource/mcp"`,
    );
  });
});

describe('signing in', () => {
  test.each([
    ['http://localhost:8123/callback', 201],
    ['https://claude.ai/api/mcp/auth_callback', 201],
    ['https://claude.com/api/mcp/auth_callback', 201],
    ['https://chatgpt.com/connector/oauth/abc_1', 201],
    ['https://agent.example.com/back', 201],
    ...[
      'https://elsewhere.test/',
      'http://localhost.elsewhere.test/',
      'http://localhost:80@elsewhere.test/',
      'https://chatgpt.com/connector/oauth/../../x',
      'javascript:1',
    ].map((each) => [each, 400]),
  ])('registering %s answers %i', async (address, status) =>
    expect((await register(stack, { redirect_uris: [address] })).status).toBe(status),
  );

  test('the consent page names the client as text, and sends nobody to an address that was not registered', async () => {
    const { client_id } = await register(stack, { client_name: '<img src=x> $t(deny) {{reader}}\u202e' });
    const { cookie } = await stack.enter('reader');
    const { text } = await request(consentUrl(stack, client_id), { cookie });
    expect(text).toMatch(
      /“&lt;img src=x&gt; \$t\(deny\) \{\{reader\}\}”[^]*127\.0\.0\.1:1\/back[^]*reader@example\.com/,
    );
    for (const changes of [
      { redirect_uri: 'https://claude.ai/api/mcp/auth_callback' },
      { client_id: 'none' },
    ]) {
      const { status, headers } = await request(consentUrl(stack, client_id, changes), { cookie });
      expect([status, headers.location]).toEqual([400, undefined]);
    }
    expect(
      (await request(consentUrl(stack, client_id, { code_challenge_method: 'plain' }), { cookie })).headers
        .location,
    ).toContain(`${REDIRECT}?error=invalid_request`);
    const fromSibling = postForm({ answer: 'allow' }, { origin: url, 'sec-fetch-site': 'same-site' });
    expect((await request(consentUrl(stack, client_id), { ...fromSibling, cookie })).status).toBe(403);
    expect(await consent(stack, 'reader', client_id, 'deny')).toEqual({
      error: 'access_denied',
      state: 'sample state',
    });
  });

  test('a code works once, for a minute, with its own client, address and verifier', async () => {
    const own = await oidcStack(dist);
    onTestFinished(own.close);
    const [{ client_id }, other] = [await register(own), await register(own)];
    const newCode = async () => (await consent(own, 'reader', client_id)).code;
    for (const changes of [
      { code_verifier: 'x'.repeat(43) },
      { client_id: other.client_id },
      { redirect_uri: `${REDIRECT}/other` },
    ])
      expect((await redeem(own, client_id, await newCode(), changes)).error).toBe('invalid_grant');
    const [code, late] = [await newCode(), await newCode()];
    expect([
      (await redeem(own, client_id, code)).status,
      (await redeem(own, client_id, code)).status,
    ]).toEqual([200, 400]);
    await own.site.moveClock(61);
    expect((await redeem(own, client_id, late)).status).toBe(400);
  });

  test("with OpenID Connect, an agent's windows may race on refresh, and the browser's session is its own", async () => {
    const own = await oidcStack(dist);
    onTestFinished(own.close);
    const [{ jar }, { client_id }] = [await own.enter('reader'), await register(own)];
    const before = jar.header(own.url);
    const { refresh_token } = await redeem(
      own,
      client_id,
      (await consent(own, 'reader', client_id, 'allow', { jar })).code,
    );
    expect(jar.header(own.url)).toBe(before);
    const refresh = async () =>
      (await askForTokens(own, { grant_type: 'refresh_token', client_id, refresh_token })).status;
    expect(await Promise.all([refresh(), refresh(), refresh()])).toEqual([200, 200, 200]);
    await own.site.moveClock(901);
    expect([await refresh(), (await jar.send(`${own.url}/`)).status]).toEqual([200, 200]);
  });

  test('with Better Auth, an agent is never another account than the consent page named', async () => {
    const [{ jar }, { client_id }] = [await stack.enter('reader'), await register(stack)];
    jar.keep(url, (await stack.provider.session('red')).split('; '));
    expect(
      (await redeem(stack, client_id, (await consent(stack, 'reader', client_id, 'allow', { jar })).code))
        .error,
    ).toBe('invalid_grant');
    expect((await jar.send(consentUrl(stack, client_id))).text).toContain('red@example.com');
  });

  test('no value stands in for one of another kind, or reaches an endpoint', async () => {
    const { client_id, access_token, refresh_token } = reader;
    const { code } = await consent(stack, 'reader', client_id);
    const kinds = {
      client_id,
      code,
      refresh_token,
      access: access_token.replace('gatehouse_', ''),
      cookie: cookie.split('=')[1],
    };
    for (const [kind, value] of Object.entries(kinds)) {
      const works = {
        access: (await get('/', bearer(`gatehouse_${value}`))).status === 200,
        cookie: (await get('/', { cookie: `gatehouse-token=${value}` })).status === 200,
        refresh_token: (await reader.refresh(value)).status === 200,
        code: (await redeem(stack, client_id, value)).status === 200,
        client_id: (await request(consentUrl(stack, value), { cookie })).status !== 400,
      };
      expect(Object.keys(works).filter((each) => works[each])).toEqual([kind]);
    }
    for (const path of ['/api/who', '/llms-full.txt', consentUrl(stack, client_id).slice(url.length)])
      expect((await get(path, bearer(access_token))).status).toBe(401);
    expect((await get('/', { ...bearer(access_token, { origin: url }), method: 'POST' })).status).toBe(401);
    for (const path of ['/absent/', '/absent.md'])
      expect((await get(path, bearer(access_token))).status).toBe(404);
  });

  test('with Better Auth and no COOKIE_SECRET, Markdown works, and the log and doctor say what MCP lacks', async () => {
    const settings = { ...stack.settings, COOKIE_SECRET: '' };
    const site = await startSite(dist, settings);
    onTestFinished(() => site.stop());
    expect([
      (await request(`${site.url}/index.md`, { cookie })).status,
      (await request(`${site.url}/mcp`, postJson({}))).status,
    ]).toEqual([200, 503]);
    expect(site.output).toContain('COOKIE_SECRET is not set');
    expect((await gatehouseJson(['doctor'], settings)).findings).toContainEqual(
      expect.objectContaining({ check: 'agents', status: 'warning' }),
    );
  });
});

test('a named token reads by its roles until it runs out, and DENIED_READERS revokes it', async () => {
  const { token } = await gatehouseJson(
    ['token', '--name', 'release-bot', '--roles', 'Red', '--days', '2'],
    stack.settings,
  );
  expect((await gatehouseJson(['token', '--name', 'release-bot'], stack.settings)).error).toContain('--days');
  const [site, denying] = await Promise.all(
    [{ ALLOWED_EMAIL_DOMAINS: 'example.com' }, { DENIED_READERS: 'old-bot Release-Bot' }].map((more) =>
      startSite(dist, { ...stack.settings, ...more }),
    ),
  );
  onTestFinished(() => Promise.all([site.stop(), denying.stop()]));
  const read = (on, page) =>
    request(encodeURI(`${on.url}/part-0/größe-1/page-${page}.md`), bearer(token)).then(
      ({ status }) => status,
    );
  expect([await read(site, 10), await read(site, 13), await read(denying, 10)]).toEqual([200, 403, 403]);
  await site.moveClock(2 * 86_400 + 5);
  expect(await read(site, 10)).toBe(401);
});

test.each(['real-always', 'real-never'])(
  'in %s, with a base, an agent finds its way in and reads',
  async (name) => {
    const own = { ...(await oidcStack(distOf(name), { base: '/docs' })), base: '/docs' };
    onTestFinished(own.close);
    const metadata = async (path) => JSON.parse((await own.get(`/.well-known/${path}`)).text);
    expect((await metadata('oauth-protected-resource/docs/mcp')).authorization_servers).toEqual([
      `${own.url}/docs`,
    ]);
    expect((await metadata('oauth-authorization-server/docs')).token_endpoint).toBe(
      `${own.url}/docs/auth/agent/token`,
    );
    const agent = await connect(own, 'reader');
    const [{ id }] = (await tool(agent, 'search', { query: 'Welche Anleitungen haben Anhänge?' }, own))
      .structuredContent.results;
    const { text } = (await tool(agent, 'fetch', { id }, own)).structuredContent;
    expect((await own.get('/docs/de/guides/one.md', bearer(agent.access_token))).text).toBe(text);
    expect(
      (await request(/!\[Bild\]\((.+?)\)/.exec(text)[1], bearer(agent.access_token))).headers['content-type'],
    ).toBe('image/webp');
  },
);

test('without the option there are no such addresses, and a token is nothing', async () => {
  const plain = await betterAuthStack(distOf('everyday'));
  onTestFinished(plain.close);
  const own = await plain.signIn('hr');
  for (const path of ['/hr.md', '/llms.txt', '/mcp/', '/auth/agent/'])
    expect((await plain.get(path, { cookie: own })).status).toBe(404);
  const { token } = await gatehouseJson(
    ['token', '--name', 'bot', '--roles', 'hr', '--days', '1'],
    plain.settings,
  );
  expect((await plain.get('/hr/', bearer(token))).status).toBe(302);
});
