import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ISLAND, withPreloadAs } from '../fixtures/everyday-site.ts';
import {
  astroConfig,
  buildLog,
  CONTENT_CONFIG,
  distOf,
  inDocs as docs,
  mdx,
  page,
  tryBuild,
} from '../support/sites.ts';

const ADAPTER = "adapter: node({ mode: 'standalone' }),";
const HOME = { 'src/content/docs/index.md': page('Home') };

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
        "{ access: { 'hr/**': { roles: 'hr' }, 'hr/open': 'public', 'staff/**': 'signed-in', 'staff/open': 'public', 'llms.txt': 'public', 'finnance/**': { roles: ['finance'] }, 'old/**': { roles: 'hr' }, 'older/**': { roles: 'hr' }, '{mergers,aquisitions}/**': { roles: 'hr' }, '@(people|taxx)/**/*.pdf': { roles: 'hr' }, '_actions/payrol': { roles: 'hr' }, '_actions/salaries': { roles: 'hr' }, 'og/hr/plan.png': 'public', 'list': 'public', 'notes.txt': 'public' } }",
      starlight: "routeMiddleware: './src/needy.ts',",
      astro: `${ADAPTER} redirects: { '/old/pay': '/people/pay/', '/older/[...slug]': '/people/[...slug]' }, vite: { plugins: [${withPreloadAs('<meta as="fetch"')}] },`,
      integrations: `{ name: 'writer', hooks: { 'astro:build:done': async ({ dir }) => (await import('node:fs')).writeFileSync(new URL('notes.txt', dir), 'The bonus is ninety thousand.') } },`,
    }),
    'src/needy.ts': `export const onRequest = ({ locals: { starlightRoute: { id, sidebar } } }) => {
      if (id === 'acquisitions/plan' && !sidebar.some(({ label }) => label === 'hr')) throw new Error('No such group');
    };`,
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
      'people/pay.md': page('A'),
      'mergers/plan.md': page('A'),
      'acquisitions/plan.md': page('A'),
      'folded.md': page('A', '', 'description: >\n  About pay.\n  access:\n    roles: [hr]'),
      'second.md': '---\ntitle: A\n---\n---\naccess:\n  roles: [hr]\n---\nPay',
      'exported.mdx': page('A', "export const access = { roles: ['hr'] };"),
      'visibility.md': page('A', '', 'visibility: private'),
      'internal.md': page('A', '', 'internal: true'),
      'confidential.md': page('A', '', 'confidential: true'),
      'grouped.md': page('A', '', 'gatehouse: { roles: [hr] }'),
      'only.md': page('A', '', 'visibility: HR-only'),
      'needs.md': page('A', '', 'requiresRole: hr'),
      'to.md': page('A', '', 'restrictedTo: [hr]'),
      'defined.mdx': mdx(
        'A',
        'Yearly.[^1]\n\n<Restricted roles="hr">\n\nMore.\n\n[^1]: In May\n\n</Restricted>',
      ),
      'nested.md': page('A', '', 'meta:\n  access: { roles: [hr] }'),
      '_partials/pay.md': page('A', 'The bands'),
      'hr/host.mdx': page('Restructuring', "import Pay from '../_partials/pay.md';\n\n<Pay />"),
      'role.mdx': mdx('A', '<Restricted roles="signed-in">Pay</Restricted>'),
      'bonus.mdx': mdx('A', 'It is <Restricted roles="hr">ninety thousand</Restricted>.'),
      'steps.mdx': mdx(
        'A',
        'import { Steps } from \'@astrojs/starlight/components\';\n\n<Steps>\n\n1. One\n\n<Restricted roles="hr">\n\n2. Two\n\n</Restricted>\n\n3. Three\n\n</Steps>',
      ),

      'empty.mdx': mdx('A', '<Restricted roles={[]}>Pay</Restricted>'),
    }),
    'src/pages/llms.txt.ts':
      "import { getCollection } from 'astro:content';\nexport const prerender = true;\nexport const GET = async () => new Response((await getCollection('docs')).map(({ rendered }) => rendered?.html).join());",
    'src/pages/note.md': page('A', 'Pay', 'access: { roles: hr }'),
    'src/pages/own.astro': `---\nimport Page from '@astrojs/starlight/components/StarlightPage.astro';\n---\n<Page frontmatter={{ title: 'A', access: { roles: ['hr'] } }}>Pay</Page>`,
    ...ISLAND,
    'src/actions.ts':
      "import { defineAction } from 'astro:actions';\nexport const server = { payroll: defineAction({ handler: () => 1 }), hr: { salaries: defineAction({ handler: () => 2 }) } };",
    'public/people/form.pdf': 'A form',
    'public/old/left.txt': 'Left behind',
    'src/pages/people/[...slug].astro': '---\nreturn new Response(null, { status: 404 });\n---',
    'src/pages/list.astro':
      "---\nimport { getCollection } from 'astro:content';\nexport const prerender = true;\nconst all = await getCollection('docs');\n---\n<ul>{all.map(({ data }) => <li>{data.title}</li>)}</ul>",
    'src/pages/og/hr/plan.png.ts':
      "export const prerender = true;\nexport const GET = () => new Response('A picture');",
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
    /broken\.mdx did not render.*a server that never ran the Astro config/,
    /acquisitions\/plan\.md does not render at \/acquisitions\/plan\/ for a real reader \(signed-in\)/,
    /'old\/\*\*' \(roles: hr\) covers the redirect from \/old\/pay, but not where it leads: \/people\/pay is signed-in\. If it has moved, move the rule too/,
    /'older\/\*\*' \(roles: hr\) covers the redirect from \/older\/pay/,
    /'aquisitions' in the rule '\{mergers,aquisitions\}\/\*\*' matches no page/,
    /folded\.md: `access`, indented so that it is part of `description`, protects nothing/,
    /second\.md: `access` after the frontmatter has ended protects nothing/,
    /exported\.mdx: `export const access` protects nothing/,
    /visibility\.md: `visibility` protects nothing.*declare it in the site's schema/,
    /internal\.md: `internal` protects nothing/,
    /confidential\.md: `confidential` protects nothing/,
    /grouped\.md: `gatehouse\.roles` protects nothing/,
    /only\.md: `visibility` protects nothing/,
    /to\.md: `restrictedTo` protects nothing/,
    /defined\.mdx: \[\^1\] is defined in a block and used outside it/,
    /'taxx' in the rule '@\(people\|taxx\).*' matches no page/,
    /names the action 'payrol', and there is no such action\. If you meant '_actions\/payroll'/,
    /names the action 'salaries'.*If you meant '_actions\/hr\.salaries'/,
    /needs\.md: `requiresRole` protects nothing/,
    /nested\.md: `meta\.access` protects nothing/,
    /_partials\/pay\.md is imported only by .*hr\/host\.mdx \(roles: hr\), but is also a page.*Rename it to .*_partials\/_pay\.md/,
    /role\.mdx: "signed-in" is no role.*<Restricted access="signed-in">/,
    /steps\.mdx did not render.*<Restricted> around one item cuts the list of <Steps>/,
    /notes\.txt is public and holds private text from .*bonus\.mdx/,
    /list\/index\.html is public and holds private text from .*hr\/host\.mdx/,
    /og\/hr\/plan\.png is public and is named after .*hr\/plan\.md.*take it out of the rule 'og\/hr\/plan\.png'/,
    /does not hold with this Astro or Starlight: a hidden island's address/,
  ]) {
    expect.soft(output.slice(output.indexOf('cannot protect')), String(expected)).toMatch(expected);
  }
  expect(output).toMatch(/Out of biscuits[^]*broken\.mdx did not render/);
  expect(output).not.toContain('fine.md');
});

const config = (parts) => ({ 'astro.config.mjs': astroConfig(parts) });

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
    'stripped-and-unguarded',
    {
      ...docs({ 'bad.md': page('A', '', 'access: { roles: [hr] }') }),
      ...config({
        astro: ADAPTER.replace('standalone', 'middleware'),
        options: "{ access: { '_actions/payrol': { roles: 'hr' } } }",
      }),
      'src/actions.ts': `import { defineAction } from 'astro:actions';
        if (!process.env.PAYROLL_KEY) process.exit(1);
        export const server = { payroll: defineAction({ handler: () => 1 }) };`,
      'src/content.config.ts': CONTENT_CONFIG.replace('{ extend: gatehouseSchema }', ''),
      'src/fetch.ts': `import { astro, FetchState } from 'astro/fetch';
        const kept = new Map();
        export default { async fetch(request) {
          if (!kept.has(request.url)) kept.set(request.url, await astro(new FetchState(request)));
          return kept.get(request.url).clone();
        } };`,
    },
    /middleware mode.*standalone[^]*src\/fetch\.ts answers for a docs page without rendering it[^]*bad\.md: this site's schema drops `access`.*gatehouseSchema[^]*'payrol', which is nowhere in src\/actions\.ts/,
  ],
  [
    'an-integration',
    {
      'astro.config.mjs': astroConfig({ integrations: 'gatehouse(),' }).replace(
        'plugins: [gatehouse(), ]',
        '',
      ),
    },
    /gatehouse\(\) is in Astro's `integrations`.*starlight\(\{ plugins: \[gatehouse\(\)\] \}\)/,
  ],
  [
    'renamed-modules',
    config({
      astro: `${ADAPTER} vite: { plugins: [{ name: 'other-astro', enforce: 'pre',
        resolveId: (id) => (/^virtual:astro:(middleware|fetchable)$/.test(id) ? '\\0renamed' : undefined),
        load: (id) => (id === '\\0renamed' ? 'export const onRequest = (_, next) => next(); export default {};' : undefined) }] },`,
    }),
    /does not hold.*`virtual:astro:middleware`[^]*does not hold.*`virtual:astro:fetchable`/,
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
  const log = buildLog('markers');
  expect(log).toMatch(
    /public +6 +0 +\d+\n +signed-in +\d+ +0 +\d+\n +roles: hr +14 +7 +14\n +roles: finance and hr +2 +2 +1\n[^]*Files that nothing uses: 2/,
  );
  expect(log.match(/\S+ is used by .* opens it/g)).toEqual([
    expect.stringMatching(
      /shared\.txt is used by .*pay\.md \(roles: hr\), but a link in .*über uns\.md \(signed-in\)/,
    ),
  ]);
});
