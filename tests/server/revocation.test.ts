import { bearer, connect } from '../support/agent.ts';
import { LRUCache } from 'lru-cache';
import MemoryAdapter from 'oidc-provider/lib/adapters/memory_adapter.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { request } from '../support/http.ts';
import { distOf, startSite } from '../support/sites.ts';
import { ACCOUNTS, betterAuthStack, oidcStack } from '../support/stacks.ts';

/** By default the provider forgets all but the last thousand things. */
const store = new LRUCache({ max: 50_000 });

// Its cached pages take the server's shortcut, which must recheck too.
const dist = distOf('markers-shortcut');

/** Each gives a signed-in reader's browser, and the provider's ways to take their access away. */
const MODES = {
  async 'Better Auth'(env, more) {
    const stack = await betterAuthStack(dist, { env, accounts: [...ACCOUNTS, ...more] });
    const { jar } = await stack.enter('hr');
    const sql = (text) => stack.provider.database.exec(text);
    return {
      ...stack,
      jar,
      demote: () => sql("update user set role = 'user'"),
      ban: () => sql('delete from session'),
    };
  },
  async 'OpenID Connect'(env, more) {
    const accounts = structuredClone([...ACCOUNTS, ...more]);
    const stack = await oidcStack(dist, {
      env,
      accounts,
      configure: { adapter: (model) => new MemoryAdapter(model, store) },
    });
    const { jar } = await stack.enter('hr');
    return {
      ...stack,
      jar,
      demote: () => accounts.forEach((each) => (each.roles = [])),
      ban: () => (accounts.length = 0),
    };
  },
};

describe.each(Object.keys(MODES))('with %s', (mode) => {
  async function setUp(env = { SESSION_RECHECK_SECONDS: '60' }, more = []) {
    const stack = await MODES[mode](env, more);
    onTestFinished(stack.close);
    const read = async (path = '/hr/') => (await stack.jar.send(stack.url + path)).status;
    expect([await read(), await read()]).toEqual([200, 200]);
    return { ...stack, read, calls: () => stack.provider.proxy.callsTo('/token').length };
  }

  test('a lost role and then a ban take effect within SESSION_RECHECK_SECONDS, for one call each', async () => {
    const { read, site, demote, ban, calls } = await setUp();
    demote();
    await site.moveClock(40);
    expect([await read(), calls()]).toEqual([200, 1]);
    await site.moveClock(21);
    expect([await read(), await read('/files/of-island.txt'), await read('/'), calls()]).toEqual([
      403, 403, 200, 2,
    ]);
    ban();
    await site.moveClock(61);
    expect([await read('/'), await read('/')]).toEqual([302, 302]);
  });

  test('300 readers who read on cost 300 calls to /token a minute', async () => {
    const readers = Array.from({ length: 300 }, (_, n) => ({
      name: `Sample ${n}`,
      email: `sample${n}@example.com`,
      roles: [],
    }));
    const { url, site, enter, calls } = await setUp(undefined, readers);
    const jars = [];
    for (const { email } of readers) jars.push((await enter(email)).jar);
    const readAll = async () => {
      const replies = await Promise.all(jars.map((jar) => jar.send(`${url}/`, { method: 'HEAD' })));
      expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([200]));
    };
    await site.moveClock(61);
    await readAll();
    const before = calls();
    await readAll();
    await site.moveClock(61);
    await readAll();
    await readAll();
    expect(calls() - before).toBe(300);
  });

  test('without the setting, nothing is asked until the cookie expires', async () => {
    const { read, site, ban, calls } = await setUp({});
    ban();
    await site.moveClock(800);
    expect([await read(), calls()]).toEqual([200, 1]);
  });

  test('in an outage the reader waits once, and reads on for as long as without the setting', async () => {
    const { read, site, provider } = await setUp();
    provider.proxy.break('hanging', /\/token/);
    await site.moveClock(61);
    const faults = async () => (await site.log()).filter(({ event }) => event === 'provider-fault').length;
    expect([await read(), await faults()]).toEqual([200, 1]);
    // Each wait for the provider would end in a fault of its own.
    for (let i = 0; i < 4; i++) expect(await read()).toBe(200);
    expect(await faults()).toBe(1);
    provider.proxy.break('500', /\/token/);
    await site.moveClock(900);
    expect(await read()).toBe(503);
  });

  test('a ban reaches an agent at its next refresh, and its token lives no longer than a recheck', async () => {
    const stack = await setUp();
    const agent = await connect(stack, 'hr');
    const read = async (token) => (await stack.get('/hr.md', bearer(token))).status;
    expect([agent.expires_in, await read(agent.access_token)]).toEqual([60, 200]);
    stack.demote();
    const renewed = await agent.refresh();
    expect(await read(renewed.access_token)).toBe(403);
    stack.provider.proxy.break('500', /\/token/);
    expect((await agent.refresh(renewed.refresh_token)).status).toBe(503);
    stack.provider.proxy.mend();
    stack.ban();
    await stack.site.moveClock(61);
    expect([await read(agent.access_token), (await agent.refresh(renewed.refresh_token)).error]).toEqual([
      401,
      'invalid_grant',
    ]);
  });

  test('DENIED_READERS shuts out by address or id on every path, cached ones too, and nobody else', async () => {
    const { jar, url, settings, signIn } = await setUp({});
    const [cookie, colleague] = [jar.header(url), await signIn('both')];

    const id =
      mode === 'Better Auth'
        ? JSON.parse(Buffer.from(/gatehouse-token=[^.]+\.([^.]+)/.exec(cookie)[1], 'base64url')).sub
        : 'hr@example.com';
    for (const DENIED_READERS of ['other@example.com, HR@Example.com', id]) {
      const site = await startSite(dist, { ...settings, DENIED_READERS });
      onTestFinished(() => site.stop());
      for (const path of ['/', '/hr/', '/welcome/', '/files/of-island.txt', '/sitemap-0.xml']) {
        const statuses = [];
        for (const each of [colleague, colleague, cookie])
          statuses.push((await request(site.url + path, { cookie: each })).status);
        expect([path, statuses]).toEqual([path, [200, 200, 403]]);
      }
    }
  });
});
