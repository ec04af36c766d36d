import { expect, test } from 'vitest';
import { stringsByLanguage } from '../../src/plugin/translations.ts';

const all = stringsByLanguage();
const shapeOf = (strings) =>
  Object.fromEntries(
    Object.entries(strings).map(([key, text]) => [key, text.match(/\{\{\w+\}\}|AUTH_URL|gatehouse doctor/g)]),
  );

test.each('de fr es pt pt-BR it nl pl ru tr ja ko zh-CN ar fa fa-IR'.split(' '))(
  '%s has every string, with the same values in it',
  (language) => expect(shapeOf(all[language])).toEqual(shapeOf(all.en)),
);
