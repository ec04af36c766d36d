import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { inTurn, isOverloaded } from '../../src/cache/render-slots.ts';

const many = (length, render) => Promise.all(Array.from({ length }, () => inTurn(render)));

test('other requests are answered between renders that never wait', async () => {
  let done = 0;
  const renders = many(100, async () => done++);
  await nextTurn();
  expect(done).toBeLessThanOrEqual(4);
  await renders;
  expect(done).toBe(100);
});

test("nothing holds a request's memory once its render has ended", async () => {
  setFlagsFromString('--expose-gc');
  const storage = new AsyncLocalStorage();
  const held = await Promise.all(
    Array.from({ length: 50 }, () =>
      storage.run({}, () => inTurn(async () => new WeakRef(storage.getStore()))),
    ),
  );
  await nextTurn();
  runInNewContext('gc')();
  expect(held.filter((each) => each.deref()).length).toBeLessThanOrEqual(4);
});

test('renders that wait for other pages give up their slots, and a failure frees one too', async () => {
  expect(await many(4, () => inTurn(async () => 'inner'))).toEqual(Array(4).fill('inner'));
  await expect(many(8, () => Promise.reject(new Error('Broken')))).rejects.toThrow('Broken');
  expect(await inTurn(async () => 'after')).toBe('after');
});

test('the server is overloaded while a thousand renders wait, and no longer', async () => {
  const renders = many(1010, async () => undefined);
  expect(isOverloaded()).toBe(true);
  await renders;
  expect(isOverloaded()).toBe(false);
});
