import { gunzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { SidebarList } from '../../src/cache/sidebar-list.ts';
import { textOf, toGzip, toPiece } from '../../src/delivery/gzip-pieces.ts';

vi.mock('../../src/site/settings.ts', () => ({ settings: () => ({ pageCacheBytes: 1_000_000 }) }));
vi.mock('../../src/site/built.ts', () => ({}));
const SEEDED = { seed: 12, numRuns: 150 };
const decoded = (pieces) => gunzipSync(Buffer.concat(toGzip(pieces))).toString();

test('any pieces join into one gzip member whose checksum holds', async () => {
  const text = fc
    .tuple(fc.string({ unit: 'binary' }), fc.nat(3000))
    .map(([word, times]) => word.repeat(times));
  await fc.assert(
    fc.property(fc.array(text, { maxLength: 6 }), (texts) => {
      expect(decoded(texts.map((each) => toPiece(Buffer.from(each))))).toBe(texts.join(''));
    }),
    SEEDED,
  );
});

test('a list with any links current is the text that marking it by hand gives', async () => {
  // Each entry is in one of the groups that are open at its place.
  const entry = fc.record({
    kind: fc.constantFrom('link', 'link', 'link', 'open', 'shut'),
    up: fc.nat(2),
    size: fc.nat(900),
  });
  await fc.assert(
    fc.property(
      fc.array(entry, { minLength: 1, maxLength: 120, size: 'max' }),
      fc.array(fc.nat(), { maxLength: 3 }),
      (entries, picks) => {
        const parents = [];
        let groups = [];
        entries.forEach(({ kind, up }, number) => {
          if (up === 2) groups = groups.slice(0, -1);
          parents.push(groups.at(-1) ?? -1);
          if (kind !== 'link') groups = [...groups, number];
        });
        const links = entries.flatMap(({ kind }, number) => (kind === 'link' ? [number] : []));
        const current = links.length > 0 ? picks.map((pick) => links[pick % links.length]) : [];
        const holds = (group, number) => number >= 0 && (number === group || holds(group, parents[number]));
        const write = (marked) =>
          entries
            .map(({ kind, size }, number) => {
              const isOn = marked.some((link) => holds(number, link));
              const opening =
                kind === 'link'
                  ? `<a href="/${number}"${isOn ? ' aria-current="page"' : ''}>`
                  : `<details${isOn || kind === 'open' ? ' open' : ''}>`;
              return opening + `é${number} `.repeat(size / 5);
            })
            .join('');
        const list = SidebarList.from(Buffer.from(write([])), {
          parents,
          numbers: new Map(links.map((number) => [`/${number}`, number])),
        });
        expect(decoded(list.piecesFor(current))).toBe(write(current));
        expect(textOf(list.piecesFor(`/${current[0]}`)).toString()).toBe(write(current.slice(0, 1)));
      },
    ),
    SEEDED,
  );
});
