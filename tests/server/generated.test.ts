import { expect, onTestFinished, test } from 'vitest';
import { generateSite, MARKER, READERS } from '../fixtures/generated-site.ts';
import { markersFor } from '../support/crawl.ts';
import { build } from '../support/sites.ts';
import { betterAuthStack } from '../support/stacks.ts';

const SEED = Number(process.env.GATEHOUSE_SEED ?? 2026);

test(
  `in 300 cases from the seed ${SEED}, every reader gets exactly what the model says`,
  { timeout: 400_000 },
  async () => {
    const { files, expected, addresses } = generateSite(SEED, 300);
    const dist = await build('generated', files);
    const accounts = READERS.filter(Boolean).map((roles, n) => ({
      name: `Sample ${n}`,
      email: `sample${n}@example.com`,
      roles,
    }));
    const stack = await betterAuthStack(dist, { accounts });
    onTestFinished(stack.close);

    const wrong = [];
    for (const [n, reader] of READERS.entries()) {
      const got = await markersFor(
        stack,
        dist,
        reader ? await stack.signIn(`sample${n}`) : '',
        addresses,
        MARKER,
      );
      for (const [marker, { readers, story }] of expected) {
        if (got.has(marker) !== readers.includes(reader))
          wrong.push(
            `[${reader ?? 'stranger'}] ${got.has(marker) ? `got at ${got.get(marker)}` : 'missed'} ${marker}: ${story}`,
          );
      }
    }
    expect(wrong).toEqual([]);
    expect(
      new Set([...expected.values()].map(({ readers }) => JSON.stringify(readers))).size,
    ).toBeGreaterThan(10);
  },
);
