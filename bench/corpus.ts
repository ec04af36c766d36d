import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const SAMPLE = ['astro.config.mjs', 'public', 'src/assets', 'src/content', 'src/content.config.ts'];
const SEED = 2026;
const PAGES_PER_FOLDER = 20;
/** With `public` and `signed-in`, a reader who holds them all has 20 audiences. */
export const TEAMS = Array.from({ length: 18 }, (_, n) => `team${n}`);
/** In one page of each audience, for the search benchmark. */
export const SEARCH_WORD = 'lighthouse';

export interface CorpusPage {
  path: string;
  role: string | undefined;
  markdown: string;
}

/** The same pages of about 800 words on every run. One in five is for a team, and the first is public. */
export function makeCorpus(size: number): CorpusPage[] {
  let state = SEED;
  const random = (): number => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
  const pick = (letters: string): string => letters.charAt(random() * letters.length);
  const syllable = (): string =>
    pick('bcdfghklmnprstvw') + pick('aeiou') + (random() < 0.3 ? pick('lnrst') : '');
  const vocabulary = Array.from({ length: 5000 }, () =>
    Array.from({ length: 1 + random() * 3 }, syllable).join(''),
  );
  // Cubed, so that a few words are common and most are rare, as in real text.
  const words = (count: number): string =>
    Array.from({ length: count }, () => vocabulary[Math.floor(random() ** 3 * vocabulary.length)]).join(' ');
  const section = (): string =>
    `## ${words(3)}\n\n${words(70)}.\n\n${words(50)}.\n\n- ${words(8)}\n- ${words(8)}\n`;

  return Array.from({ length: size }, (_, n) => {
    const role = n % 5 === 4 ? TEAMS[Math.floor(n / 5) % TEAMS.length] : undefined;
    const access = n === 0 ? 'access: public\n' : role ? `access: { roles: [${role}] }\n` : '';
    const body = `${n < 5 * TEAMS.length ? SEARCH_WORD : ''}\n\n${n > 0 && n < 4 ? '![A chart](../../../chart.png)' : ''}\n\n${section()}\n\`\`\`sh\n${words(6)}\n\`\`\`\n\n${Array.from({ length: 5 }, section).join('\n')}`;
    return {
      path: `/section-${Math.floor(n / PAGES_PER_FOLDER)}/page-${n}/`,
      role,
      markdown: `---\ntitle: ${words(3)} ${n}\n${access}---\n\n${body}`,
    };
  });
}

/** Sixty different sets of up to three teams. */
export const MIXED_ROLES = Array.from({ length: 60 }, (_, n) =>
  [n, n + 1 + Math.floor(n / 18), n + 7 + 2 * Math.floor(n / 18)]
    .slice(0, n < 6 ? 1 : n < 24 ? 2 : 3)
    .map((team) => `team${team % TEAMS.length}`),
);

export type Kind = 'static' | 'plain' | 'gated' | 'middleware' | 'sample';

/** Sites that differ in the plugin and its schema alone, or in a middleware too. `sample` is the handbook, with these pages added. */
export function writeSite(folder: string, pages: readonly CorpusPage[], kind: Kind): void {
  const gated = kind !== 'plain' && kind !== 'static';
  const files = {
    ...(kind === 'middleware' && {
      'src/middleware.ts': `export async function onRequest(_, next) {
  const response = await next();
  response.headers.set('x-sample', 'yes');
  return response;
}`,
    }),
    'astro.config.mjs': `import node from '@astrojs/node';
import starlight from '@astrojs/starlight';
${gated ? "import gatehouse from 'starlight-gatehouse';" : ''}
export default {
  cacheDir: './.cache', ${kind === 'static' ? '' : "output: 'server', adapter: node({ mode: 'standalone' }), session: false,"}
  integrations: [starlight({ title: 'Benchmark', ${gated ? 'plugins: [gatehouse({ agents: true })]' : kind === 'plain' ? 'prerender: false, pagefind: false' : ''} })],
};`,
    'src/content.config.ts': `import { defineCollection } from 'astro:content';
import { docsLoader } from '@astrojs/starlight/loaders';
import { docsSchema } from '@astrojs/starlight/schema';
${gated ? "import { gatehouseSchema as extend } from 'starlight-gatehouse/schema';" : 'const extend = undefined;'}
export const collections = { docs: defineCollection({ loader: docsLoader(), schema: docsSchema({ extend }) }) };`,
    'src/chart.png': readFileSync('src/content/docs/engineering/release-steps.png'),
    ...Object.fromEntries(
      pages.map(({ path, markdown }) => [`src/content/docs${path.slice(0, -1)}.md`, markdown]),
    ),
  };
  rmSync(folder, { recursive: true, force: true });
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  for (const path of kind === 'sample' ? SAMPLE : []) cpSync(path, join(folder, path), { recursive: true });
}
