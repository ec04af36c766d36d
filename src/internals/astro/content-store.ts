// Astro bundles every page's text into one script, which costs many times its size to load and stays in the heap.
// The build moves it to a file beside that script. If the module changes its form, it is left alone.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { stringify, unflatten } from 'devalue';
import type { VitePlugin } from './modules.ts';
import { CONTENT_FILE, type Collections } from './content-file.ts';

const MODULE = '\0astro:data-layer-content';

/** `reader` is the path of content-file.ts. `onRead` is shown every collection. */
export function contentStore(reader: string, onRead: (collections: Collections) => void): VitePlugin {
  let parts: Buffer[] | undefined;
  return {
    name: 'starlight-gatehouse:content-store',
    enforce: 'pre',
    transform: {
      filter: { id: new RegExp(`^${MODULE}$`) },
      handler(code) {
        // A call to JSON.parse, or in older releases the array itself.
        const data = /^export default ?(?=JSON\.parse\(|\[)/.exec(code);
        const { mode, name } = this.environment;
        if (mode !== 'build' || name !== 'ssr' || !data) return undefined;
        const collections = unflatten(
          runInThisContext(code.slice(data[0].length)) as unknown[],
        ) as Collections;
        onRead(collections);
        parts = pack(collections);
        return {
          code: `import { openContent } from ${JSON.stringify(reader)};\nexport default openContent(import.meta.url);`,
          map: null,
        };
      },
    },
    writeBundle({ dir = '' }, bundle) {
      const chunk = Object.values(bundle).find(
        (each) => each.type === 'chunk' && each.moduleIds.includes(MODULE),
      );
      if (!parts || !chunk || this.environment.name !== 'ssr') return;
      writeFileSync(join(dir, dirname(chunk.fileName), CONTENT_FILE), Buffer.concat(parts));
      parts = undefined;
    },
  };
}

function pack(collections: Collections): Buffer[] {
  const parts: Buffer[] = [];
  const add = (text: string): void => {
    const [bytes, length] = [Buffer.from(text), Buffer.alloc(4)];
    length.writeUInt32LE(bytes.length);
    parts.push(length, bytes);
  };
  for (const [name, entries] of collections) {
    add(stringify([name]));
    add('');
    for (const [id, entry] of entries) {
      const html = entry.rendered?.html;
      add(stringify([name, id, html ? { ...entry, rendered: { ...entry.rendered, html: '' } } : entry]));
      add(html ?? '');
    }
  }
  return parts;
}
