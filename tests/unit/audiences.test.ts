import { runInNewContext } from 'node:vm';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { admissionRefusal, rolesByEmail } from '../../src/access/admission.ts';
import { intersect, isWithin, mayRead, narrow, widest } from '../../src/access/audience.ts';
import { parseRoles } from '../../src/access/roles.ts';
import { parseAccess, writeRule } from '../../src/access/declaration.ts';
import { rulesForFile } from '../../src/access/files.ts';
import { flattenSidebar, pruneNeighbour, pruneSidebar } from '../../src/access/navigation.ts';
import { listPages } from '../../src/access/pages.ts';
import { combine, compileRule, rulesForRoute } from '../../src/access/rules.ts';

const ROLES = ['a', 'b', 'c', 'd'];
const READERS = [
  null,
  ...Array.from({ length: 16 }, (_, bits) => ({ roles: ROLES.filter((_, i) => bits & (1 << i)) })),
];
const LOCALES = { all: ['', 'fr'], default: '' };

const requirement = fc.subarray(ROLES, { minLength: 1 });
const audience = fc.oneof(
  fc.constantFrom('public', 'signed-in'),
  fc.array(requirement, { minLength: 1, maxLength: 3 }),
);
const path = fc
  .array(fc.constantFrom('x', 'y', 'z'), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join('/'));
const rules = fc.array(fc.record({ glob: path.map((folder) => `${folder}/**`), audience }), { maxLength: 4 });
const holds = (...args) => fc.assert(fc.property(...args), { seed: 2026, numRuns: 500 });
const readersOf = (...audiences) =>
  READERS.filter((reader) => audiences.some((each) => mayRead(reader, each)));
const under = (name, { glob }) => `${name}/`.startsWith(glob.slice(0, -2));
const source = (id, place, declared = undefined) => ({
  id,
  place: `${place}.md`,
  file: place,
  declared,
  draft: false,
  cacheable: true,
});

describe('for any audiences', () => {
  test('narrowing keeps exactly the readers who are in both, in one spelling', async () => {
    await holds(audience, audience, (a, b) => {
      expect(readersOf(narrow(a, b))).toEqual(readersOf(a).filter((reader) => mayRead(reader, b)));
      expect(narrow(a, b)).toEqual(narrow(b, a, a));
    });
  });

  test('one is within another exactly when all its readers are', async () => {
    await holds(
      audience,
      audience,
      (a, b) => isWithin(a, b) === readersOf(a).every((reader) => mayRead(reader, b)),
    );
  });

  test('shortening a list loses no reader and adds none', async () => {
    await holds(
      fc.array(audience),
      (list) => void expect(readersOf(...widest(list))).toEqual(readersOf(...list)),
    );
  });

  test('a page meets its frontmatter and every rule for its place or its address, and needs sign-in if there is none', async () => {
    await holds(
      rules,
      path,
      path,
      fc.option(audience, { nil: undefined }),
      (defined, slug, place, declared) => {
        const [page] = listPages([source(slug, place, declared)], defined.map(compileRule), LOCALES);
        const demands = [
          ...defined.filter((rule) => under(slug, rule) || under(place, rule)).map((rule) => rule.audience),
          ...(declared ? [declared] : []),
        ];
        const expected = READERS.filter((reader) =>
          (demands.length > 0 ? demands : ['signed-in']).every((each) => mayRead(reader, each)),
        );
        expect(readersOf(page.audience)).toEqual(expected);
      },
    );
  });

  test('no translation or fallback is wider than its original, whatever its slug', async () => {
    await holds(rules, path, path, audience, audience, (defined, place, slug, declared, translated) => {
      const sources = [source(place, place, declared), source(`fr/${slug}`, `fr/${place}`, translated)];
      const [original, ...others] = listPages(sources, defined.map(compileRule), LOCALES);
      return others.length > 0 && others.every((page) => isWithin(page.audience, original.audience));
    });
  });

  test('a used file goes to the readers of its users who meet its rules', async () => {
    await holds(rules, path, fc.array(audience, { minLength: 1 }), (defined, folder, used) => {
      const audiences = intersect(
        used,
        rulesForFile(`${folder}/f.pdf`, [], defined.map(compileRule), LOCALES).limit,
      );
      const expected = readersOf(...used).filter((reader) =>
        defined.every((rule) => !under(folder, rule) || mayRead(reader, rule.audience)),
      );
      expect(readersOf(...audiences)).toEqual(expected);
    });
  });
});

test.each([
  ['hr/**', 'hr', true],
  ['hr/**', 'HR/.notes/a.pdf', true],
  ['hr/**', 'hr/a\nb', true],
  ['hr/**', 'hrm', false],
  ['/hr/', 'hr/pay', true],
  ['hr', 'hr/pay', true],
  ['.\\hr\\*', 'hr/a/b', true],
  ['**/*.pdf', 'a/b.PDF', true],
  ['/', 'a/b', true],
  ['Board (private)/**', 'board (private)/a', true],
])('a roles rule %j covers %j: %s', (glob, name, expected) => {
  expect(compileRule({ glob, audience: [['hr']] }).covers(name)).toBe(expected);
});

test.each([
  ['/', 'index', true],
  ['/', 'a', false],
  ['open', 'open/a', false],
  ['open/**', 'open', true],
])('a public rule %j covers %j: %s', (glob, name, expected) => {
  expect(compileRule({ glob, audience: 'public' }).covers(name)).toBe(expected);
});

test.each([
  ['api/open/a', 'public'],
  ['API/OPEN/a', 'signed-in'],
  ['api/open/..%2Fx', 'signed-in'],
  ['api/open/../pay', [['hr']]],
  ['api/pay%2F1', [['hr']]],
])('the route %s is for %j', (name, expected) => {
  const compiled = [
    { glob: 'api/open/**', audience: 'public' },
    { glob: 'api/pay/**', audience: [['hr']] },
  ].map(compileRule);
  expect(combine(rulesForRoute(compiled, [name]).map((rule) => rule.audience))).toEqual(expected);
});

test.each([
  ['**', 0, 0],
  ['**/*.*', 0, 0],
  ['**/*.pdf', 1, 0],
  ['open/**', 1, 0],
  ['Open/a.pdf', 1, 1],
  ['blog/a.pdf', 1, 1],
])("whether %s is a file's own rule, and one with its very name", (glob, own, exact) => {
  const found = rulesForFile(
    'open/a.pdf',
    ['blog/a.pdf'],
    [compileRule({ glob, audience: 'public' })],
    LOCALES,
  );
  expect([found.all.length, found.own.length, found.exact.length]).toEqual([1, own, exact]);
});

test('the rules that are printed for a file leave exactly its readers', async () => {
  const names = fc.constantFrom('a/b.pdf', 'it\'s "ours".pdf', '!a.pdf', 'Gehälter 2026.csv');
  await holds(names, fc.array(audience, { minLength: 1, maxLength: 3 }), (name, audiences) => {
    const pasted = runInNewContext(`({ ${writeRule(name, widest(audiences)).join(' ')} })`);
    const defined = Object.entries(pasted).map(([glob, access]) =>
      compileRule({ glob, audience: parseAccess(access) }),
    );
    const { limit, exact } = rulesForFile(name, [], defined, LOCALES);
    expect([readersOf(...limit), exact.length]).toEqual([readersOf(...audiences), defined.length]);
  });
});

test('roles come from a list or a joined string, and a list item with a comma stays one role', () => {
  expect(parseRoles(' Editor, SUPPORT ,,editor')).toEqual(['editor', 'support']);
  expect(parseRoles(['fun,admin', 7, {}, null])).toEqual(['fun,admin', '7']);
});

test.each([
  [' Public ', 'public'],
  ['Signed In', 'signed-in'],
  [{ roles: 'hr' }, [['hr']]],
  [{ roles: ['hr, admin', 'cn=a,ou=b'] }, [['admin', 'cn=a,ou=b', 'hr']]],
  [{ roles: 'HR, admin' }, [['admin', 'hr']]],
])('access %j means %j', (value, expected) => {
  expect(parseAccess(value)).toEqual(expected);
});

test.each([
  [null],
  [true],
  ['pubic'],
  ['hr'],
  [['hr']],
  [{}],
  [{ roles: [] }],
  [{ roles: ' ' }],
  [{ role: 'hr' }],
  [{ roles: "['hr']" }],
  [{ roles: ['hr', null] }],
  [{ roles: ['hr'], public: true }],
])('access %j is refused with the fix', (value) => expect(() => parseAccess(value)).toThrow(/roles: \[hr/));

test('a role from a file in a legacy encoding is refused', () => {
  expect(() => parseAccess({ roles: 'B\uFFFDro' })).toThrow(/UTF-8/);
});

test('pruning drops emptied groups, and previous and next step over hidden pages', () => {
  const link = (href, isCurrent = false) => ({ type: 'link', href, label: `${href} title`, isCurrent });
  const sidebar = [
    link('a', true),
    { type: 'group', entries: [{ type: 'group', entries: [link('hidden')] }] },
    link('b'),
  ];
  const open = ({ href }) => href !== 'hidden';
  const links = flattenSidebar(sidebar);
  expect(pruneSidebar(sidebar, open)).toEqual([link('a', true), link('b')]);
  expect(pruneNeighbour(links[1], 1, links, open)).toEqual(link('b'));
  expect(pruneNeighbour({ ...links[1], href: 'b' }, 1, links, open)).toEqual(link('b'));
});

describe('admission', () => {
  const policy = { emailDomains: ['example.com', 'kiwi.test'], roles: undefined, needsHostedDomain: false };
  const person = { email: 'A@Example.com', emailVerified: true, hostedDomain: undefined, roles: [] };

  test.each([
    [{}, {}, undefined],
    [{ emailVerified: false }, {}, 'email-unverified'],
    ...[
      'a@sub.example.com',
      'a@notexample.com',
      'a@example.com@other.test',
      'example.com',
      'a@\u212Aiwi.test',
    ].map((email) => [{ email }, {}, 'email-domain']),
    [{}, { needsHostedDomain: true }, 'email-domain'],
    [{ hostedDomain: 'other.test' }, { needsHostedDomain: true }, 'email-domain'],
    [{ hostedDomain: 'example.com' }, { needsHostedDomain: true }, undefined],
    [{}, { roles: ['staff'] }, 'no-allowed-role'],
    [{ roles: ['staff'], emailVerified: false }, { roles: ['staff'], emailDomains: undefined }, undefined],
  ])('%j under %j: %s', (who, rule, expected) =>
    expect(admissionRefusal({ ...person, ...who }, { ...policy, ...rule })).toBe(expected),
  );

  test('roles go to a listed address only once it is verified', () => {
    const members = { hr: ['a@example.com'], other: ['b@example.com'] };
    expect(rolesByEmail(person, policy, members)).toEqual(['hr']);
    expect(rolesByEmail({ ...person, emailVerified: false }, policy, members)).toEqual([]);
    expect(rolesByEmail(person, { ...policy, needsHostedDomain: true }, members)).toEqual([]);
  });
});
