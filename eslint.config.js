import js from '@eslint/js';
import astro from 'eslint-plugin-astro';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Imports run one way: each folder of `src` is barred from the folders listed for it. */
function bar(files, folders, ...morePatterns) {
  const regex = `^\\.\\.?/(\\.\\./)*(${folders.join('|')})(/|\\.ts$)`;
  const patterns = [{ regex, message: 'Imports run one way. See docs/development.md.' }, ...morePatterns];
  return { files, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const BUILD_TIME = ['plugin', 'cli'];
const ENTRY_POINTS = ['middleware', 'render-middleware', 'pages', 'components', 'server', ...BUILD_TIME];
const ASTRO = { regex: '^(astro|@astrojs|virtual:)', message: 'This folder knows no framework.' };
const NODE = { regex: '^node:', message: 'This folder uses Web APIs alone.' };

export default defineConfig(
  globalIgnores(['**/dist/', 'compiled/', '**/.astro/', '**/.next/', '.scratch/', 'test-results/']),
  js.configs.recommended,
  ts.configs.strict,
  astro.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { '@typescript-eslint/no-invalid-void-type': 'off' },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['tests/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  bar(['src/*.ts', 'src/{pages,components,server}/**'], BUILD_TIME),
  bar(['src/{lib,delivery}/**'], ENTRY_POINTS),
  bar(['src/config/**'], [...ENTRY_POINTS, 'lib', 'delivery'], ASTRO),
  bar(['src/cli/**'], ['plugin', 'server', 'lib', 'delivery'], ASTRO),
  bar(['src/access/**'], [...ENTRY_POINTS, 'lib', 'delivery', 'config', 'sdk'], ASTRO, NODE),
  bar(['src/sdk/**'], [...ENTRY_POINTS, 'lib', 'delivery', 'config', 'access'], ASTRO, NODE),
);
