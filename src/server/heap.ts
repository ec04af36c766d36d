import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Room for the garbage of several renders. Less makes first hits slower, and V8 would take four times as much. */
const YOUNG_GENERATION_BYTES = 16 * 1024 * 1024;
const CHECK_MS = 250;

/**
 * V8 sizes its heap for the whole machine, and lets garbage pile up to several times what is live. Hosts bill for that.
 * The options that set sizes work only on the command line, so this steers growth instead. Yours win if you pass any.
 */
export function keepHeapSmall(): void {
  if (/semi[-_]space|heap[-_]growing/.test(`${process.execArgv.join(' ')} ${process.env['NODE_OPTIONS']}`))
    return;
  setFlagsFromString('--heap-growing-percent=30');
  let wasFull = false;
  const steer = (): void => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    const isFull = (young?.space_size ?? 0) >= YOUNG_GENERATION_BYTES;
    if (isFull !== wasFull) setFlagsFromString(`--semi-space-growth-factor=${isFull ? 1 : 2}`);
    wasFull = isFull;
  };
  setInterval(steer, CHECK_MS).unref();
}
