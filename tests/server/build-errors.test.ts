import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SCRATCH } from '../support/processes.ts';
import { astroConfig, CONTENT_CONFIG, distOf, mdx, page, tryBuild } from '../support/sites.ts';

const HOME = { 'src/content/docs/index.md': page('Home') };
const docs = (pages) =>
  Object.fromEntries(Object.entries(pages).map(([path, text]) => [`src/content/docs/${path}`, text]));

async function failedBuild(name, files) {
  const { code, output } = await tryBuild(`error-${name}`, { ...HOME, ...files });
  expect(code, output).not.toBe(0);
  for (const left of ['client', 'server'])
    expect(existsSync(join(distOf(`error-${name}`), left))).toBe(false);
  return output;
}

test('one build names every mistake in the content, each with its file and its fix', async () => {
  const output = await failedBuild('content', {
    'astro.config.mjs': astroConfig({
      options:
        "{ access: { 'hr/**': { roles: 'hr' }, 'hr/open': 'public', 'staff/**': 'signed-in', 'staff/open': 'public', 'llms.txt': 'public', 'finnance/**': { roles: ['finance'] } } }",
    }),
    ...docs({
      'typo.md': page('A', '', 'acess:\n  roles: [hr]'),
      'capital.md': `\uFEFF${page('A', '', '"Access": public')}`.replaceAll('\n', '\r\n'),
      'bare.md': page('A', '', 'roles: [hr]'),
      'indented.md': page('A', '', 'sidebar:\n  order: 1\n  access:\n    roles: [hr]'),
      'toml.md': '+++\ntitle = "A"\nacces = "signed-in"\n+++\n',
      'fine.md': page(
        'A',
        '```mdx\n<Restricted roles="hr">Sample</Restricted>\n```',
        'success: true\naccent: red',
      ),
      'hr/wide.md': page('A', '', 'access: public'),
      'staff/open.md': page('A'),
      'hr/plan.md': page('A', 'We will *close* the northern office in the spring of next year.'),
      'broken.mdx': page('A', "{(() => { throw new Error('Out of biscuits'); })()}"),
      'flag.md': page('A', '', 'private: true'),
      'closed.mdx': mdx('A', '<Restricted roles="hr" />\n\nPay'),
      'heading.mdx': mdx('A', '## Pay <Restricted roles="hr">rise</Restricted>'),
      '_partial.md': page('A', 'Pay', 'access: { roles: hr }'),
      'host.mdx': page('A', "import Partial from './_partial.md';\n\n<Partial />"),
      'hr/open.md': page('A'),
      'plain.md': page('A', '<Restricted roles={["hr"]}>\nPay\n</Restricted>'),
      'empty.mdx': mdx('A', '<Restricted roles={[]}>Pay</Restricted>'),
    }),
    'src/pages/llms.txt.ts':
      "import { getCollection } from 'astro:content';\nexport const prerender = true;\nexport const GET = async () => new Response((await getCollection('docs')).map(({ rendered }) => rendered?.html).join());",
    'src/pages/note.md': page('A', 'Pay', 'access: { roles: hr }'),
    'src/pages/own.astro': `---\nimport Page from '@astrojs/starlight/components/StarlightPage.astro';\n---\n<Page frontmatter={{ title: 'A', access: { roles: ['hr'] } }}>Pay</Page>`,
    'src/pages/early.astro': '---\nexport const prerender = true;\n---\nPay',
    'src/pages/team/[name].astro':
      "---\nexport const getStaticPaths = () => [{ params: { name: 'a' } }];\n---\nPay",
  });
  for (const expected of [
    /typo\.md: `acess` protects nothing\. Write `access/,
    /capital\.md: `Access` protects nothing/,
    /bare\.md: `roles` protects nothing/,
    /indented\.md: `sidebar\.access` protects nothing/,
    /llms\.txt is public and holds private text from .*hr\/plan\.md/,
    /flag\.md: `private` protects nothing/,
    /public rule 'staff\/open' lies under/,
    /closed\.mdx: <Restricted> is empty/,
    /heading\.mdx: <Restricted> inside a heading/,
    /_partial\.md: `access` protects nothing outside/,
    /note\.md: `access` protects nothing outside/,
    /own\.astro: `access` protects nothing on a page of your own\. Give \/own a rule/,
    /toml\.md: `acces` protects nothing/,
    /hr\/wide\.md: `access: public` lies under the rule 'hr\/\*\*'.*Move the page/,
    /public rule 'hr\/open' lies under the rule 'hr\/\*\*'/,
    /'finnance\/\*\*' matches no page, file or route\. Check its spelling/,
    /plain\.md: <Restricted> hides nothing here\. Use an \.mdx file/,
    /empty\.mdx: <Restricted> needs at least one role/,
    /Out of biscuits[^]*broken\.mdx did not render/,
    /early\.astro is prerendered, but \/early is not public.*prerender = false/,
    /\[name\]\.astro is prerendered/,
  ]) {
    expect(output).toMatch(expected);
  }
  expect(output).not.toContain('fine.md');
});

const config = (parts) => ({ 'astro.config.mjs': astroConfig(parts) });
const ADAPTER = "adapter: node({ mode: 'standalone' }),";
test.each([
  [
    'malformed',
    docs({ 'bad.md': page('A', '', 'access: private') }),
    /"private" is not a kind of access\. Write `public`[^]*bad\.md/,
  ],
  [
    'blank',
    docs({ 'bad.md': page('A', '', 'access:') }),
    /An empty value is not a kind of access[^]*bad\.md/,
  ],
  [
    'no-roles',
    docs({ 'bad.md': page('A', '', 'access: { roles: [] }') }),
    /list of roles is empty[^]*bad\.md/,
  ],
  [
    'stripped',
    {
      ...docs({ 'bad.md': page('A', '', 'access: { roles: [hr] }') }),
      'src/content.config.ts': CONTENT_CONFIG.replace('{ extend: gatehouseSchema }', ''),
    },
    /bad\.md: this site's schema drops `access`.*gatehouseSchema/,
  ],
  [
    'options',
    config({
      options: "{ acess: {}, access: { 'a/**': { roles: [] } }, roles: { 'a@example.com': ['hr'] } }",
    }),
    /no option `acess`[^]*rule 'a\/\*\*': The list of roles is empty[^]*"hr" is no email address/,
  ],
  ['no-adapter', config({ astro: '' }), /no adapter.*Install @astrojs\/node/],
  [
    'other-adapter',
    config({
      astro: "adapter: { name: 'some-host', hooks: {} }, build: { assetsPrefix: 'https://cdn.test' },",
    }),
    /adapter some-host.*Install @astrojs\/node[^]*assetsPrefix/,
  ],
  [
    'middleware-mode',
    config({ astro: ADAPTER.replace('standalone', 'middleware') }),
    /middleware mode.*standalone/,
  ],
  [
    'prerendered',
    config({
      plugins:
        "{ name: 'x', hooks: { 'config:setup': ({ updateConfig }) => updateConfig({ prerender: true }) } }",
    }),
    /prerenders the docs.*list gatehouse\(\) last/,
  ],
  [
    'another-hook',
    config({
      integrations: "{ name: 'x', hooks: { 'astro:build:done': () => { throw new Error('Not ours'); } } },",
    }),
    /Not ours/,
  ],
  ['taken-route', { 'src/pages/auth/me.astro': 'Private' }, /me\.astro takes \/auth\/me.*Rename/],
])('the build fails for: %s', async (name, files, message) =>
  expect(await failedBuild(name, files)).toMatch(message),
);

test('a good build ends with its table, and warns of a link that widens a file', () => {
  const log = readFileSync(join(SCRATCH, 'markers/build.log'), 'utf8');
  expect(log).toMatch(
    /public +6 +0 +\d+\n +signed-in +\d+ +0 +\d+\n +roles: hr +14 +7 +14\n +roles: finance and hr +2 +2 +1\n[^]*Files that nothing uses: 3/,
  );
  expect(log.match(/\S+ is used by .* opens it/g)).toEqual([
    expect.stringMatching(
      /shared\.txt is used by .*pay\.md \(roles: hr\), but a link in .*über uns\.md \(signed-in\)/,
    ),
  ]);
});
