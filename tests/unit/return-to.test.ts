import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { normalizeReturnTo } from '../../src/sdk/index.ts';

test.each([
  ['/guides/a/?q=1&r=%2F#top', '/guides/a/?q=1&r=%2F#top'],
  ['/a/../b/./c', '/b/c'],
  ['/über uns', '/%C3%BCber%20uns'],
  ['/a\\b', '/a/b'],
  ['/a?', '/a?'],
  ['/%2F/host', '/%2F/host'],
])('%s stays on the site as %s', (value, expected) => expect(normalizeReturnTo(value)).toBe(expected));

test.each([
  '//host/a',
  '/\\host',
  '\\\\host',
  '/\t/host',
  '/a\r\nSet-Cookie: x',
  '/.//host',
  '/a/..//host',
  '/%2e//host',
  'https://host/',
  'javascript:1',
  'a/b',
  ' /a',
  '',
  null,
  undefined,
  ['/a'],
])('%j becomes /', (value) => expect(normalizeReturnTo(value)).toBe('/'));

test('any text gives a stable, printable path that a browser keeps on this site', async () => {
  const piece = fc.oneof(
    fc.constantFrom(
      '/',
      '/',
      '\\',
      '.',
      '..',
      '%2e',
      '%2f',
      '\t',
      '\n',
      '\0',
      ' ',
      '@',
      ':',
      '?',
      '#',
      'host',
      '\ud800',
    ),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const property = fc.property(fc.array(piece), (pieces) => {
    const value = `/${pieces.join('')}`;
    const path = normalizeReturnTo(value);
    expect(path).toMatch(/^\/(?![/\\])[ -~]*$/);
    expect(new URL(path, 'https://docs.test').origin).toBe('https://docs.test');
    expect(normalizeReturnTo(path)).toBe(path);
    if (path !== '/') expect(`https://docs.test${path}`).toBe(new URL(value, 'https://docs.test').href);
  });
  await fc.assert(property, { seed: 2026, numRuns: 5000 });
});
