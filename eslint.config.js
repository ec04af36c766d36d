import js from '@eslint/js';
import astro from 'eslint-plugin-astro';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import layers from './scripts/eslint-layers.js';

const ASTRO = { regex: '^(astro|@astrojs|virtual:)', message: 'This folder knows no framework.' };
const NODE = { regex: '^node:', message: 'This folder uses Web APIs alone.' };
const UNPROMISED = {
  regex: '^(astro/runtime|@astrojs/starlight/(routes|components/SidebarSublist)|virtual:(?!gatehouse))',
  message: 'What Astro and Starlight do not promise belongs in src/internals.',
};
const GUESSES = { regex: '/(guesses/|block-sources)', message: 'What is decided rests on no guess.' };

const bar = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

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
  {
    files: ['src/**/*.{ts,js,astro}'],
    plugins: { layers },
    rules: { 'layers/order': 'error', 'layers/no-cycle': 'error' },
  },
  { ...bar(['src/**/*.{ts,js,astro}'], UNPROMISED), ignores: ['src/internals/**'] },
  bar(['src/protect/{files,copies,output}/**'], UNPROMISED, GUESSES),
  bar(['src/{config,cli}/**'], ASTRO),
  bar(['src/{access,sdk}/**'], ASTRO, NODE),
);
