import { expect, onTestFinished, test } from 'vitest';
import { generateSite, MARKER, READERS } from '../fixtures/generated-site.ts';
import { gatehouseJson } from '../support/command.ts';
import { markersFor } from '../support/crawl.ts';
import { enterAsGuest } from '../support/guests.ts';
import { build, distOf } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';
import { rulesAskedFor } from '../support/strict.ts';

const SEED = Number(process.env.GATEHOUSE_SEED ?? 2026);
const LONG = { timeout: 400_000 };

async function differencesFromModel(name, { files, expected, addresses }, env = {}) {
  const dist = await build(name, files);
  const accounts = READERS.filter(Boolean).map((roles, n) => ({
    name: `Sample ${n}`,
    email: `sample${n}@example.com`,
    roles,
  }));
  const stack = await betterAuthStack(dist, { accounts, env });
  onTestFinished(stack.close);
  const wrong = [];
  for (const [n, reader] of READERS.entries()) {
    const isGuest = env.SIGN_IN_METHODS && reader?.length === 0;
    const got = await markersFor(
      stack,
      dist,
      isGuest ? (await enterAsGuest(stack, [])).cookie : reader ? await stack.signIn(`sample${n}`) : '',
      addresses,
      MARKER,
    );
    for (const [marker, { readers, story }] of expected)
      if (got.has(marker) !== readers.includes(reader))
        wrong.push(
          `[${reader ?? 'stranger'}] ${got.has(marker) ? `got at ${got.get(marker)}` : 'missed'} ${marker}: ${story}`,
        );
  }
  return wrong;
}

test(`in 300 cases from the seed ${SEED}, every reader gets exactly what the model says`, LONG, async () => {
  const site = generateSite(SEED, 300);
  expect(await differencesFromModel('generated', site)).toEqual([]);
  expect(
    new Set([...site.expected.values()].map(({ readers }) => JSON.stringify(readers))).size,
  ).toBeGreaterThan(10);
});

test('edits to titles, prose and imports change the readers of no decided file', LONG, async () => {
  await build('generated-edited', generateSite(SEED, 300, { edits: true }).files);
  const [before, after] = await Promise.all(
    ['generated', 'generated-edited'].map(
      async (name) => (await gatehouseJson(['audit', '--dist', distOf(name)])).entries,
    ),
  );
  const decided = before.filter(
    ({ kind, guessed, theme, address }) =>
      kind === 'file' && !guessed && !theme && !address.startsWith('/pagefind/'),
  );
  const readersIn = (entries) =>
    decided.map(({ address }) => [address, entries.find((each) => each.address === address)?.readers]);
  expect(readersIn(after)).toEqual(readersIn(before));
  expect(decided.length).toBeGreaterThan(150);
});

test('a strict site stops once, and with its rules pasted gives every reader the same', LONG, async () => {
  const { access } = await rulesAskedFor(
    'generated-stopped',
    generateSite(SEED, 80, { options: { strict: true } }).files,
  );
  const site = generateSite(SEED, 80, { options: { strict: true, access } });
  expect(await differencesFromModel('generated-strict', site)).toEqual([]);
});

test('with defaultAccess, a guest and each reader get exactly what the model says', LONG, async () => {
  const site = generateSite(SEED, 100, { options: { defaultAccess: { roles: ['blue'] } } });
  expect(
    await differencesFromModel('generated-guests', site, { SIGN_IN_METHODS: 'better-auth,invitation' }),
  ).toEqual([]);
});
