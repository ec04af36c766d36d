import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { ADDRESSES, everydaySite } from '../fixtures/everyday-site.ts';
import { postJson } from '../support/agent.ts';
import { CLEAN, crawlSite, markersFor } from '../support/crawl.ts';
import { request } from '../support/http.ts';
import { freePort, ROOT, run, SCRATCH, start } from '../support/processes.ts';
import { buildLog, distOf, writeFiles } from '../support/sites.ts';
import { ACCOUNTS, betterAuthStack } from '../support/stacks.ts';

const dist = distOf('everyday');
const NUMBERS = ['007', '1.10', '112233445566778899', '7', '1.1', '112233445566778900'];
const accounts = [
  ...ACCOUNTS,
  ...NUMBERS.map((role) => ({ name: 'Sample', email: `n${role}@example.com`, roles: [role] })),
];
const stack = await betterAuthStack(dist, { accounts });
const { get } = stack;
const [hr, reader] = await Promise.all(['hr', 'reader'].map(stack.signIn));
const gatehouse = (args, options) =>
  run(process.execPath, [join(ROOT, 'compiled/cli/main.js'), ...args], options);
afterAll(stack.close);

test('everybody gets all their words and nobody gets another', async () => {
  expect(await crawlSite(stack, dist, everydaySite(), ADDRESSES)).toEqual(CLEAN);
});

test("a role's name is the text as it was typed", async () => {
  const statuses = async (path) =>
    Promise.all(
      NUMBERS.map(async (role) => (await get(path, { cookie: await stack.signIn(`n${role}`) })).status),
    );
  expect(await statuses('/numbers/')).toEqual([200, 200, 200, 403, 403, 403]);
  expect(await statuses('/numbers-toml/')).toEqual([403, 200, 403, 403, 403, 403]);
});

test('a rule for a group of actions holds for those in it, and not for one that only begins the same', async () => {
  const call = async (name, cookie) => (await get(`/_actions/${name}/`, { ...postJson({}), cookie })).status;
  expect([
    await call('staff.list', hr),
    await call('staff.list', reader),
    await call('staffing', reader),
  ]).toEqual([200, 403, 200]);
});

describe('a hidden block', () => {
  test('leaves no gap in the footnotes, no link back to it, and no empty list', async () => {
    const { text } = await get('/welcome/notes/');
    expect([...text.matchAll(/data-footnote-ref[^>]*>(\d+)</g)].map(([, number]) => number)).toEqual([
      '1',
      '1',
      '1',
    ]);
    expect(text.match(/class="data-footnote-backref/g)).toHaveLength(3);
    expect((await get('/welcome/only-note/')).text).not.toMatch(/footnote/i);
    expect((await get('/welcome/only-note/', { cookie: hr })).text).toMatch(/href="#footnote-label"/);
  });

  test("leaves no island's address, in whatever order Astro writes its attributes", async () => {
    expect((await get('/welcome/board/', { cookie: hr })).text).toContain(
      '<link as="fetch" rel="preload" href="/_server-islands/',
    );
    for (const path of ['/welcome/board/', '/welcome/blocks/'])
      expect((await get(path)).text).not.toContain('_server-islands');
  });

  test("leaves the other entries in the contents of a page of the site's own", async () => {
    const { text } = await get('/contents/');
    expect([...new Set(text.match(/href="#zq\w+/g))]).toEqual([
      'href="#zqpubownheading',
      'href="#zqpubownsubheading',
    ]);
  });
});

test('getReadableDocs lists each reader their own pages, on a page that is cached and in search', async () => {
  const listFor = async (cookie) => {
    const { text } = await get('/welcome/recent/', { cookie });
    return {
      ids: [...text.matchAll(/data-id="([^"]+)"/g)].map(([, id]) => id),
      render: /data-render="([^"]+)"/.exec(text)[1],
    };
  };
  const [forHr, forReader, forStranger] = [await listFor(hr), await listFor(reader), await listFor('')];
  const more = (one, other) => one.ids.filter((id) => !other.ids.includes(id)).sort();
  expect(more(forHr, forReader)).toEqual([
    'audit/plan',
    'curly',
    'fa/hr',
    'fa/law/deal',
    'hr',
    'hr/closing',
    'hr/cuts',
    'hr/noted',
    'hr/tiny',
    'money/plain',
    'tax/plan',
  ]);
  expect(more(forReader, forStranger)).toEqual([
    'c/dashboard',
    'c/note',
    'index',
    'money/fancy',
    'sample',
    'security',
    'team',
  ]);
  expect([await listFor(await stack.signIn('admin')), await listFor(await stack.signIn('engineer'))]).toEqual(
    [forHr, forReader],
  );
  expect((await markersFor(stack, dist, '', [], /Recently changed/g)).get('Recently changed')).toMatch(
    /^\/pagefind\//,
  );
});

describe('the build', () => {
  const log = buildLog('everyday');

  test('warns of what may be a mistake, and of nothing else', () => {
    expect(log.match(/(?<=\[WARN\] \[gatehouse\] ).*/g).sort()).toEqual(
      [
        /^\/files\/form\.txt is used by .*note\.md \(signed-in\), but a link in the sidebar \(public\) opens it/,
        /^\/welcome\/changes\/index\.html was to be public, but seems to hold private text from .*closing\.md/,
        /^\/welcome\/latest\/index\.html was to be public, but seems to hold private text from .*cuts\.md/,
        /^A public link in the sidebar group "Open" leads to \/files\/lost\.txt.*'files\/lost\.txt': 'public'/,
        /^Astro config: 'pem' in the rule '\*\*\/\*\.\{key,pem\}' matches no/,
        /^Astro config: the rule '_actions\/renamed' names the action 'renamed'.*The site has staff\.list, staffing/,
        /^Astro config: the rule 'hr\/\*\*'.* redirect from \/hr\/jobs, but not where it leads: \/welcome is public/,
        /^Astro config: the rule 'law\/\*\*'.* covers no page of the default language/,
        /^Astro config: the rule 'left\/\*\*'.* covers no page, only \/left\/behind\.txt/,
        /^Astro config: the rule 'money\/\*\.md'.* misses .*fancy\.mdx by its extension/,
        /^Astro config: the rule 'moved\/by\/the\/way' matches no page or file, only addresses that the route \/\[repo\]/,
        /Outline\.astro reads the `headings` of other pages/,
        /hr\/index\.md: `confidential` protects nothing/,
        /security\.md: `audience` protects nothing/,
        /security\.md: `authentication` protects nothing/,
        /security\.md: `classification` protects nothing/,
        /security\.md: `only_for` protects nothing/,
        /chart\.mdx: \[rates\] is defined in a block and used outside it/,
        /landing\.astro is prerendered, so nobody sees the block in it/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test('names each generated file that it narrowed, and why', () => {
    expect(/narrowed: \d+\n([^]*?)\n {2}Files/.exec(log)[1].split('\n')).toEqual([
      expect.stringMatching(/index-of-all\.js \(roles: hr\) holds private text from .*hr\/tiny\.md/),
      expect.stringMatching(/block\.json \(roles: finance and hr\) holds private text from .*brief\.mdx/),
      expect.stringMatching(
        /made\/index\.html \(roles: hr\) holds private text from .*tiny\.md \("zqhrtiny"\)/,
      ),
      expect.stringMatching(/short\.txt \(roles: hr\)/),
      expect.stringMatching(/changes\/index\.html \(roles: hr\) seems to hold/),
      expect.stringMatching(/latest\/index\.html \(roles: hr\) seems to hold/),
    ]);
  });

  test('keeps source maps out of the unused files, all of which the audit lists', async () => {
    const { output } = await gatehouse(['audit', '--dist', dist]);
    const unused = output.split('Files that nothing uses')[1];
    expect([
      output.includes('.js.map'),
      unused.includes('.map'),
      log.split('nothing uses')[1].includes('.map'),
    ]).toEqual([true, false, false]);
    expect(unused.match(/\/spare\/\d+/g)).toHaveLength(12);
  });
});

describe("the server keeps the adapter's promises", () => {
  const path = '/files/brochure.txt';

  test('a prerendered page has its static headers, and one spelling', async () => {
    for (const [page, cookie] of [
      ['/pre', ''],
      ['/hr/early', hr],
    ]) {
      expect((await get(`${page}/`, { cookie })).headers['content-security-policy']).toContain('script-src');
      expect(await get(`${page}?a=1`, { cookie })).toMatchObject({
        status: 301,
        headers: { location: `${page}/?a=1` },
      });
    }
  });

  test("clientAddress is the reader's, from a header that the site trusts", async () => {
    const headers = { 'x-real-ip': '203.0.113.5', 'x-forwarded-for': '203.0.113.6' };
    expect((await get('/address/', { headers })).text).toBe('127.0.0.1');
    expect((await get('/address/', { headers: { ...headers, host: 'docs.example.com' } })).text).toBe(
      '203.0.113.6',
    );
    const behind = await betterAuthStack(dist, { env: { CLIENT_IP_HEADER: 'X-Real-IP' } });
    onTestFinished(behind.close);
    expect((await behind.get('/address/', { headers })).text).toBe('203.0.113.5');
  });

  test.each([
    ['gzip;q=1, br;q=0.1', 'gzip'],
    ['gzip, br', 'br'],
    ['*', 'br'],
    ['br;q=0, *;q=0.5', 'gzip'],
    ['identity, gzip;q=0.5', undefined],
    ['', undefined],
  ])('Accept-Encoding: %s gets %s', async (accepted, encoding) => {
    for (const address of [path, '/welcome/'])
      expect(
        (await get(address, { headers: { 'accept-encoding': accepted } })).headers['content-encoding'],
      ).toBe(encoding);
  });

  test('preconditions and ranges follow RFC 9110', async () => {
    const { etag, 'last-modified': modified } = (await get(path)).headers;
    const earlier = new Date(Date.parse(modified) - 1000).toUTCString();
    for (const [headers, status, method] of [
      [{ range: 'bytes=0-3' }, 200, 'HEAD'],
      [{ range: 'BYTES=0-3' }, 206],
      [{ range: 'bytes=0-3', 'if-range': modified }, 206],
      [{ range: 'bytes=0-3', 'if-range': `W/${etag}` }, 200],
      [{ 'if-match': '"other"' }, 412],
      [{ 'if-match': `W/${etag}` }, 412],
      [{ 'if-match': `"other", ${etag}`, 'if-unmodified-since': earlier, 'accept-encoding': 'br' }, 200],
      [{ 'if-match': '*' }, 200],
      [{ 'if-unmodified-since': earlier }, 412],
      [{ 'if-modified-since': modified }, 304],
      [{ 'if-modified-since': earlier }, 200],
      [{ 'if-modified-since': '2999' }, 200],
      [{ 'if-modified-since': modified, 'if-none-match': '"other"' }, 200],
    ])
      expect([headers, (await get(path, { headers, method })).status]).toEqual([headers, status]);
    expect((await get(path, { headers: { 'if-match': '"other"' } })).headers['cache-control']).toContain(
      'no-store',
    );
    expect(
      (await get('/files/salaries.txt', { cookie: reader, headers: { 'if-match': '"other"' } })).status,
    ).toBe(403);
  });

  test('a cached page heeds preconditions, and they tell a refused reader nothing', async () => {
    const ask = async (cookie, headers) => {
      const { status, text } = await get('/tax/plan/', {
        cookie,
        headers: { 'accept-encoding': 'gzip', ...headers },
      });
      return [status, text.includes('zqhrtax')];
    };
    for (const [headers, status] of [
      [{}, 200],
      [{ 'if-match': '*' }, 200],
      [{ 'if-match': '"other"' }, 412],
      [{ 'if-none-match': '"other"' }, 200],
      [{ 'if-none-match': '*' }, 304],
    ])
      expect([headers, await ask(hr, headers), await ask(reader, headers), await ask('', headers)]).toEqual([
        headers,
        [status, status === 200],
        [403, false],
        await ask('', {}),
      ]);
  });

  test('the entry exports what a server of your own expects', async () => {
    const script = `const { startServer, options, handler } = await import(${JSON.stringify(join(dist, 'server/entry.mjs'))});
      const { server, done } = startServer(); await new Promise((ready) => server.server.once('listening', ready));
      await server.stop(); await done; console.log(options.mode, typeof handler);`;
    const env = {
      ...stack.settings,
      HOST: '127.0.0.1',
      PORT: await freePort(),
      ASTRO_NODE_AUTOSTART: 'disabled',
      ASTRO_NODE_LOGGING: 'disabled',
    };
    expect(await run(process.execPath, ['--input-type=module', '-e', script], { env })).toMatchObject({
      code: 0,
      output: 'standalone function\n',
    });
  });
});

describe('through node --env-file, the server reads what doctor does', () => {
  const rest = Object.entries(stack.settings)
    .map((pair) => pair.join('='))
    .join('\n');
  const begin = async (text, flags = ['--env-file=.env']) => {
    const [cwd, port] = [writeFiles(join(SCRATCH, 'env-file'), { '.env': text }), await freePort()];
    const server = start(process.execPath, [...flags, join(dist, 'server/entry.mjs')], {
      cwd,
      env: { HOST: '127.0.0.1', PORT: port, ...(flags.length === 0 && stack.settings) },
    });
    onTestFinished(() => server.stop());
    return {
      server,
      cwd,
      statusFor: async (cookie) => (await request(`http://localhost:${port}/`, { cookie })).status,
    };
  };

  test.each([
    ['a byte-order mark', `\uFEFFALLOWED_ROLES=hr\n${rest}`],
    ['lower case', `${rest}\nallowed_roles=hr`],
    ['UTF-16', Buffer.from(`\uFEFFALLOWED_ROLES=hr\n${rest}`, 'utf16le')],
  ])('with %s', async (_, text) => {
    const { server, statusFor } = await begin(text);
    await server.waitFor(/is listening/);
    expect([await statusFor(hr), await statusFor(reader)]).toEqual([200, 403]);
  });

  test('and both refuse a limit whose name is a letter off', async () => {
    const { server, cwd } = await begin(`${rest}\nALLOWED_ROLE=hr`);
    const said = /"ALLOWED_ROLE" is not a setting[^]*If you meant ALLOWED_ROLES, rename it/;
    expect([await server.exited, server.output]).toEqual([1, expect.stringMatching(said)]);
    expect(await gatehouse(['doctor'], { cwd })).toMatchObject({
      code: 1,
      output: expect.stringMatching(said),
    });
  });

  test('and without the flag it says what it did not read', async () => {
    await (
      await begin('ALLOWED_ROLES=hr', [])
    ).server.waitFor(/ALLOWED_ROLES is in \.env, which this server was not started with/);
  });
});

test('what a plugin ahead of Gatehouse adds to one sidebar is in no other', async () => {
  const own = await betterAuthStack(distOf('everyday'));
  onTestFinished(own.close);
  const hasLink = async (name, path) =>
    (await own.get(path, { cookie: await own.signIn(name) })).text.includes('For engineers');
  expect([
    await hasLink('engineer', '/welcome/'),
    await hasLink('reader', '/welcome/'),
    await hasLink('engineer', '/fa/welcome/'),
  ]).toEqual([true, false, false]);
});
