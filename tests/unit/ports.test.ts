import { expect, test } from 'vitest';
import { freePort } from '../support/processes.ts';

test('no port is handed out twice, though nothing listens on any yet, and none that fetch refuses', async () => {
  const ports = new Set();
  for (let count = 0; count < 600; count++) ports.add(await freePort());
  expect(ports.size).toBe(600);
  expect(Math.min(...ports)).toBeGreaterThan(10_080);
});
