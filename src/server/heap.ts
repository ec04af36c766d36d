import { setFlagsFromString } from 'node:v8';

/**
 * V8 sizes its heap for the whole machine, and lets the garbage of rendering pile up to several times what is live.
 * Hosts bill for that. Anyone who passes heap options of their own keeps them.
 */
export function keepHeapSmall(): void {
  if (/semi[-_]space|heap[-_]growing/.test(`${process.execArgv.join(' ')} ${process.env['NODE_OPTIONS']}`))
    return;
  setFlagsFromString('--heap-growing-percent=30');
  setFlagsFromString('--semi-space-growth-factor=1');
}
