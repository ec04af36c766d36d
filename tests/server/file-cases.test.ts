import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { casesSite, LISTING, openSite } from '../fixtures/file-cases.ts';
import { gatehouse, gatehouseJson } from '../support/command.ts';
import { astroConfig, build, buildLog, distOf, page } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';
import { rulesAskedFor } from '../support/strict.ts';

const READERS = ['stranger', 'reader', 'hr', 'engineer', 'finance'];
const [ALL, MEMBERS] = [READERS.join(' '), READERS.slice(1).join(' ')];
const [DECIDED, GUESSED] = [false, true];

/** A file, who gets it, whether that is a guess, and who gets it once the printed rules are pasted, if that differs. */
const CASES = [
  ['an optimised image follows its source', /^\/_astro\/chart\..*\.webp$/, 'hr', DECIDED],
  ["a background of the site's CSS that only HR's page has", /^\/_astro\/plan\./, 'hr', DECIDED],
  ['one that only a draft has', /^\/_astro\/draft-plan\./, '', DECIDED],
  ['a picture that only a draft imports', /^\/_astro\/drafted\./, '', DECIDED],
  ['a script that is offered as a download', /^\/_astro\/deploy\..*mjs$/, 'engineer', DECIDED],
  ["a file among an island's props", '/files/rows.pdf', ALL, DECIDED],
  ['a comment is no evidence', '/specs/a.yaml', 'engineer', GUESSED],
  ['a prerendered file that only HR links to', '/headcount.csv', 'hr', DECIDED],
  ['a photo that a gallery imports and does not show', /^\/_astro\/two\./, 'hr', DECIDED],
  ['a file in a frame', '/files/bands.pdf', ALL, DECIDED],
  ["a report that another team's report links to", '/eng-report/detail.html', 'engineer finance', DECIDED],
  ['a file that only lies beside a public page', '/demo/customers.csv', ALL, GUESSED],
  ['a file whose link has moved on', '/files/pay-2025.pdf', MEMBERS, GUESSED],
  ['a hidden row of a list', '/files/hidden-row.pdf', MEMBERS, GUESSED],
  ['a part of a spec', '/specs/a-paths.yaml', MEMBERS, GUESSED],
  ['a public feed that shares a sentence with a private page', '/feed.xml', ALL, DECIDED],
  ["a feed that imports a package, and has a private page's title", '/members.xml', MEMBERS, GUESSED],
  ['a hand-written file with such titles', '/status.json', MEMBERS, GUESSED],
  ['a generated picture that only has the name of a private page', '/badges/security.svg', ALL, DECIDED],
  ['a file that a private and a public page both name', '/specs/x.yaml', 'engineer', GUESSED],
  ['the card of a public page', '/og/welcome.svg', ALL, DECIDED],
  ["HR's picture that has the name of a public page", '/salaries/welcome.svg', 'hr', DECIDED],
  ['an unseen one, whose route never read that page', '/margins/welcome.svg', MEMBERS, GUESSED],
  ['a background for a class that a script adds', /^\/_astro\/menu\./, ALL, GUESSED],
  ["a picture that a public page's script imports", /^\/_astro\/sprite\./, MEMBERS, GUESSED, ALL],
  ['the card of a private one', '/og/hr/pay.svg', 'hr', DECIDED],
  ["a page's copy that shares a paragraph with a private page", '/guide/index.md', MEMBERS, DECIDED],
  ['a file that a public page fetches', '/data/fetched.json', MEMBERS, GUESSED, ALL],
  ['one in its onclick', '/clicked.pdf', MEMBERS, GUESSED, ALL],
  ['one in its curl line', '/install.sh', MEMBERS, GUESSED, ALL],
  ['a route that a public page links to', '/changes.xml', MEMBERS, GUESSED, ALL],
  ['a report that a public and a private page link to', '/report/old.html', ALL, DECIDED],
  ['a gallery on two pages', '/gallery/full.svg', ALL, DECIDED],
];
const OPEN_CASES = [
  ['a file whose link has moved on', '/pay-2025.pdf', ALL, GUESSED],
  ['the one that it has moved to', '/pay-2026.pdf', 'hr', DECIDED],
  ['the card of a private page', '/og/hr/pay.svg', 'hr', DECIDED],
  ['the card of a public one', '/og/index.svg', ALL, DECIDED],
];

function check(title, cases, makeBuild, isStrict) {
  describe(title, () => {
    let [stack, entries, cookies] = [];
    beforeAll(async () => {
      const dist = await makeBuild();
      stack = await betterAuthStack(dist);
      ({ entries } = await gatehouseJson(['audit', '--dist', dist]));
      cookies = await Promise.all(READERS.map((name) => (name === 'stranger' ? '' : stack.signIn(name))));
    });
    afterAll(() => stack?.close());

    test.each(cases)('%s', async (_, name, readers, isGuess, afterPaste = readers) => {
      const entry = entries.find(({ address }) => (name.test ? name.test(address) : address === name));
      const replies = await Promise.all(cookies.map((cookie) => stack.get(entry.address, { cookie })));
      expect([READERS.filter((_, n) => replies[n].status === 200).join(' '), entry.guessed ?? false]).toEqual(
        isStrict ? [afterPaste, false] : [readers, isGuess],
      );
    });
  });
}

let stopped;
check('without strict', CASES, async () => build('cases', { ...(await casesSite()), ...LISTING }));
check(
  'with strict, once its rules are pasted',
  CASES,
  async () => {
    stopped = await rulesAskedFor('cases-stopped', { ...(await casesSite({ strict: true })), ...LISTING });
    return build('cases-strict', await casesSite({ strict: true, access: stopped.access }));
  },
  true,
);
check("under '**': 'public'", OPEN_CASES, () => build('open', openSite()));
check(
  "under '**': 'public' and strict",
  OPEN_CASES,
  async () => {
    const { access } = await rulesAskedFor('open-stopped', openSite({ strict: true }));
    expect(access).toEqual({ 'pay-2025.pdf': 'public' });
    return build('open-strict', openSite({ strict: true, access }));
  },
  true,
);

const warningsOf = (name) => (buildLog(name).match(/(?<=\[WARN\] \[gatehouse\] ).*/g) ?? []).sort();
const LISTED =
  /src\/components\/Titles\.astro reads the whole docs collection, and \/welcome\/titles \(public\) shows private text from .*\(".+"\).*getReadableDocs/;

test('each warning names the place to change', () => {
  expect(warningsOf('cases')).toEqual(
    [
      /^\/eng-report\/index\.html is used by .*deploy\.mdx \(roles: engineering\), but a link in \/finance-report\/index\.html \(roles: finance\)/,
      /^\/files\/bands\.pdf is used by .*hr\/pay\.md \(roles: hr\), but a link in .*welcome\/index\.md \(public\)/,
      /^\/files\/rows\.pdf is used by .*hr\/pay\.md \(roles: hr\), but a link in .*welcome\/list\.md \(public\)/,
      /^\/report\/index\.html is used by .*docs\/index\.md \(signed-in\), but a link in .*welcome\/index\.md \(public\)/,
      LISTED,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('the build and the audit list each guess with its reason and its line, and the theme has one row', async () => {
  const { output } = await gatehouse(['audit', '--dist', distOf('cases')]);
  for (const text of [buildLog('cases'), output]) {
    expect(text).toMatch(
      /named by .*deploy\.mdx \(roles: engineering\) and .*welcome\/index\.md \(public\)\n +'specs\/x\.yaml': \{ roles: \['engineering'\] \},/,
    );
    expect(text).toMatch(
      /welcome\/index\.md \(public\)\. Until a rule opens it, it is not public\n +'install\.sh': 'public',/,
    );
    expect(text).toMatch(/2 files, such as old\/a\.pdf.*\n +'old\/\*\*\/\*\.\*': 'signed-in',/);
  }
  expect(output.match(/.*the theme's.*/g)).toEqual([expect.stringMatching(/^file +\/_astro\/\* +public/)]);
});

test('strict stops once, also for shared attachments, routes that read the docs, and a list of titles', () => {
  expect(stopped.output.slice(stopped.output.indexOf('cannot protect'))).toMatch(LISTED);
  expect(stopped.access).toMatchObject({
    'files/bands.pdf': 'public',
    'files/rows.pdf': 'public',
    'eng-report/index.html': { roles: ['engineering', 'finance'] },
    'report/index.html': 'public',
    'all.txt': 'signed-in',
    'raw/**': 'signed-in',
  });
  expect(Object.keys(stopped.access).filter((glob) => /gallery|^og|^_astro/.test(glob))).toEqual([]);
  expect([warningsOf('cases-strict'), buildLog('cases-strict').includes('Guesses')]).toEqual([[], false]);
});

test('a site with one audience needs no rule under strict, and that audience gets every file', async () => {
  const dist = await build('one-audience', {
    'astro.config.mjs': astroConfig({ options: '{ strict: true }' }),
    'src/content/docs/index.md': page('Home', '', 'access: { roles: [hr] }'),
    'public/spare.pdf': 'Spare',
  });
  const { entries } = await gatehouseJson(['audit', '--dist', dist]);
  expect(entries.find(({ address }) => address === '/spare.pdf').readers).toBe('roles: hr');
});
