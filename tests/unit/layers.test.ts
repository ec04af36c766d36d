import { ESLint } from 'eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint();

test.each([
  ['src/request/a.ts', "import type { Notice } from '../notices/notices.ts';", 'layers/order'],
  ['src/cli/a.ts', "export const a = import('../site/log.ts');", 'layers/order'],
  ['src/unplaced/a.ts', "import '../site/log.ts';", 'layers/order'],
  ['src/request/user.ts', "import type { Visit } from './visit.ts';", 'layers/no-cycle'],
  ['src/cache/a.ts', "import 'astro/runtime/server/index.js';", 'no-restricted-imports'],
])('the linter refuses in %s: %s', async (filePath, code, rule) => {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toContain(rule);
});
