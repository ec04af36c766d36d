// Two lint rules for src/: imports go down the list of folders, and never round in a circle. Type imports count.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';

const SRC = resolve(import.meta.dirname, '../src');

/** From the top. A folder may import from its own line and from those below it. */
const LAYERS = [
  ['plugin'],
  ['protect'],
  ['cli'],
  ['server', 'pages', 'components', 'content.ts', 'content', 'content.config.ts'],
  ['middleware.ts'],
  ['serving'],
  ['agents', 'entries', 'fields'],
  ['navigation'],
  ['notices'],
  ['cache'],
  ['lib'],
  ['ways'],
  ['sessions'],
  ['blocks'],
  ['delivery'],
  ['request'],
  ['site'],
  ['internals', 'other-plugins'],
  ['config', 'virtual.d.ts'],
  ['quotes', 'prefetch'],
  ['protocols'],
  ['access', 'sdk'],
];
/** The command runs without Astro, and these two know nothing of each other. */
const ONLY = { cli: ['cli', 'config', 'protocols', 'access', 'sdk'], access: ['access'], sdk: ['sdk'] };

/** A way's settings and its checks run without Astro, so they count as `config` and as `cli`. */
function folderOf(path) {
  const [folder, ...rest] = relative(SRC, path).split(/[\\/]/);
  if (folder === 'ways' && /^(settings|definition|list|choose|public-keys)\.ts$/.test(rest.at(-1)))
    return 'config';
  return folder === 'ways' && /^(doctor|keys-check)\.ts$/.test(rest.at(-1)) ? 'cli' : folder;
}
const layerOf = (folder) => LAYERS.findIndex((names) => names.includes(folder));

function importsIn(path, text = existsSync(path) ? readFileSync(path, 'utf8') : '') {
  return [...text.matchAll(/\b(?:from|import)\s*\(?['"](\.\.?\/[^'"]+)['"]/g)].map(
    ({ 1: specifier, index }) => ({
      target: resolve(dirname(path), specifier),
      index,
    }),
  );
}

/** A way of imports from `path` back to `start`, if there is one. */
function wayBack(start, path, seen = new Set()) {
  if (path === start) return [path];
  if (seen.has(path)) return undefined;
  seen.add(path);
  for (const { target } of importsIn(path)) {
    const rest = wayBack(start, target, seen);
    if (rest) return [path, ...rest];
  }
  return undefined;
}

const rule = (complaintAbout) => ({
  create: ({ filename, sourceCode, report }) => ({
    Program() {
      for (const { target, index } of importsIn(filename, sourceCode.text)) {
        const message = complaintAbout(filename, target);
        if (message) report({ loc: sourceCode.getLocFromIndex(index), message });
      }
    },
  }),
});

export default {
  rules: {
    order: rule((file, target) => {
      const [from, to] = [folderOf(file), folderOf(target)];
      if (layerOf(from) < 0) return `${from} has no place in scripts/eslint-layers.js.`;
      const isAllowed = ONLY[from]?.includes(to) ?? layerOf(to) >= layerOf(from);
      return isAllowed ? undefined : `${from} may not import from ${to}. See docs/development.md.`;
    }),
    'no-cycle': rule((file, target) => {
      const way = wayBack(file, target);
      return (
        way && `These imports go round: ${[file, ...way].map((path) => relative(SRC, path)).join(' → ')}`
      );
    }),
  },
};
