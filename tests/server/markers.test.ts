import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { MARKER, markerSite, RULES } from '../fixtures/marker-site.ts';
import { CLEAN, crawl, filesUnder } from '../support/crawl.ts';
import { enterAsGuest } from '../support/guests.ts';
import { gitHubStack, passwordStack } from '../support/other-stacks.ts';
import { build, distOf } from '../support/sites.ts';
import { betterAuthStack, oidcStack } from '../support/stacks.ts';

const dist = distOf('markers');

test.concurrent.for([
  ['Better Auth and middleware of its own', betterAuthStack, 'markers', {}],
  ['OpenID Connect and the shortcut', oidcStack, 'markers-shortcut', {}],
  ['GitHub', gitHubStack, 'markers-shortcut', { spellings: false, readers: ['both', 'reader'] }],
  [
    'passwords',
    passwordStack,
    'markers-shortcut',
    { spellings: false, readers: ['hr', 'reader', 'stranger'] },
  ],
])(
  'with %s, everybody gets all their words and nobody gets another',
  { timeout: 600_000 },
  async ([, startStack, name, options], { onTestFinished }) => {
    const stack = await startStack(distOf(name));
    onTestFinished(stack.close);
    const { report, requests, planted } = await crawl(stack, distOf(name), options);
    console.log(`${planted} markers, ${requests} requests`);
    expect(report).toEqual(
      Object.fromEntries((options.readers ?? Object.keys(CLEAN)).map((reader) => [reader, CLEAN[reader]])),
    );
  },
);

test("with defaultAccess, the staff get all their words and a guest gets none of the staff's", async () => {
  const stack = await oidcStack(distOf('guests'), {
    env: { SIGN_IN_METHODS: 'oidc:staff,invitation' },
    method: 'oidc',
  });
  onTestFinished(stack.close);
  const options = { spellings: false, readers: ['reader'] };
  expect((await crawl(stack, distOf('guests'), options)).report).toEqual({ reader: CLEAN.reader });
  const enter = () => enterAsGuest(stack);
  const { report } = await crawl(
    { ...stack, enter, signIn: async () => (await enter()).cookie },
    distOf('guests'),
    options,
  );
  const planted = Object.values(await markerSite()).flatMap(
    (content) => content.toString('latin1').match(MARKER) ?? [],
  );
  const staffs = [...new Set(planted.filter((marker) => /^zqall(?!narrowed)/.test(marker)))];
  expect(report.reader).toEqual({ leaked: [], errors: [], missing: staffs });
});

test('the crawl finds the leak when a rule is removed', async () => {
  const weakened = await build('markers-weakened', await markerSite({ ...RULES, 'hr/**': undefined }));
  const stack = await betterAuthStack(weakened);
  onTestFinished(stack.close);
  const { report } = await crawl(stack, weakened, { spellings: false, readers: ['reader'] });
  const leaked = report.reader.leaked.map((line) => line.split(' ')[0]);
  expect(leaked).toEqual(
    expect.arrayContaining(['zqhrtitle', 'zqhrbody', 'zqhrimage', 'zqhrunused', 'zqhrfrbody', 'zqhrownpage']),
  );
});

test('dist/client holds public words alone', () => {
  const texts = filesUnder(join(dist, 'client')).map((path) => {
    const bytes = readFileSync(join(dist, 'client', path));
    return (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString('latin1');
  });
  const audiences = new Set([...texts.join(' ').matchAll(MARKER)].map(([, audience]) => audience));
  expect([...audiences]).toEqual(['pub']);
});

test.each(['markers', 'handbook'])(
  "the %s build keeps nothing of the build's settings, the snapshot or the demo",
  (name) => {
    const files = filesUnder(distOf(name));
    expect(
      files.filter((path) =>
        /leftover|node_modules\/@?better-auth|["']@?better-auth\/|node:sqlite/.test(
          readFileSync(join(distOf(name), path), 'latin1'),
        ),
      ),
    ).toEqual([]);
    expect(files.filter((path) => path.includes('snapshot'))).toEqual([]);
  },
);
