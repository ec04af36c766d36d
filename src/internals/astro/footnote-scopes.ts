// Astro has no option that tells one file's footnotes from another's, so we add to its Markdown processor's own
// list of plugins, as Starlight does. The snapshot stops the build if a block's footnote then has no scope.
import { createHash } from 'node:crypto';
import type { AstroConfig } from 'astro';

/** On each citation and each list of footnotes in an MDX file: a number for that file. */
export const FOOTNOTE_SCOPE = 'data-footnote-scope';

interface Node {
  properties?: Record<string, unknown>;
  children?: Node[];
}

export function scopeFootnotes({ markdown }: AstroConfig): void {
  const { hastPlugins, rehypePlugins } = markdown.processor.options as {
    hastPlugins?: unknown[];
    rehypePlugins?: unknown[];
  };
  hastPlugins?.push(forSatteri);
  rehypePlugins?.push(forUnified);
}

interface SatteriFile {
  source: string;
  sourceFormat: string;
}

/** Older releases of Sätteri say which file it is only when they visit a node, and must be given a plugin. */
function forSatteri(file?: SatteriFile): object | undefined {
  if (file && (file.sourceFormat !== 'mdx' || !file.source.includes('[^'))) return undefined;
  const visit = (
    node: Node,
    context: SatteriFile & { setProperty(node: Node, key: string, value: string): void },
  ): void => {
    const { source, sourceFormat } = file ?? context;
    if (sourceFormat === 'mdx' && isFootnote(node))
      context.setProperty(node, FOOTNOTE_SCOPE, scopeOf(source));
  };
  return { name: 'gatehouse-footnote-scopes', element: { filter: ['a', 'section'], visit } };
}

function forUnified(): (tree: Node, file: { extname?: string; value: unknown }) => void {
  const walk = (node: Node, scope: string): void => {
    if (node.properties && isFootnote(node)) node.properties[FOOTNOTE_SCOPE] = scope;
    for (const child of node.children ?? []) walk(child, scope);
  };
  return (tree, file) => void (file.extname === '.mdx' && walk(tree, scopeOf(String(file.value))));
}

function isFootnote({ properties = {} }: Node): boolean {
  return Object.keys(properties).some((name) => /^data-?footnote(s|-?ref)$/i.test(name));
}

const scopes = new Map<string, number>();

/** A number by order of compiling. A hash of the text would let a reader test guesses at what is hidden. */
function scopeOf(source: string): string {
  const key = createHash('sha256').update(source).digest('base64');
  if (!scopes.has(key)) scopes.set(key, scopes.size + 1);
  return String(scopes.get(key));
}
