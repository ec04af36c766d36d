// How often the agents' search puts the right page first, on real prose: Django's manual, from Debian's python-django-doc.
import { globSync, readFileSync } from 'node:fs';
import { ensureDjangoManual } from '../scripts/tools.ts';
import { SearchIndex } from '../src/agents/search-index.ts';
import { passagesOf, sectionsOf } from '../src/agents/sections.ts';
import asked from './questions.json' with { type: 'json' };

const cwd = ensureDjangoManual();
const titles = new Map<string, string>();
const passages = globSync('{faq,howto,ref,topics}/**/*.html', { cwd, exclude: ['**/gis'] })
  .sort()
  .flatMap((path) => {
    const [name, html] = [path.replace('.html', ''), readFileSync(`${cwd}/${path}`, 'utf8')];
    titles.set(name, /<title>(.*?) &#8212;/.exec(html)?.[1] ?? '');
    // As Starlight would have it: the title apart, and an id on each heading.
    const marked = html
      .replace('class="yui-g"', 'data-pagefind-body')
      .replace(/<h1>.*<\/h1>/, '')
      .replace(/<(h[2-6])>(.*?)<a class="headerlink" href="#([^"]+)".*?<\/a>/g, '<$1 id="$3">$2');
    return passagesOf([{ name, audience: 'public', sections: sectionsOf(marked) }]);
  });
const index = new SearchIndex(passages, (name) => titles.get(name) ?? '');

console.log(`| ${titles.size} pages | Right page first | Among the first three |\n|---|--:|--:|`);
for (const set of ['tuning', 'heldOut'] as const)
  for (const form of ['question', 'keywords'] as const) {
    const ranks = asked[set].map((each) =>
      index.search(each[form], () => true, 3).findIndex(({ name }) => each.pages.includes(name)),
    );
    const [first, early] = [ranks.filter((rank) => rank === 0), ranks.filter((rank) => rank >= 0)];
    console.log(`| ${set}, ${form} | ${first.length} of ${ranks.length} | ${early.length} |`);
  }
