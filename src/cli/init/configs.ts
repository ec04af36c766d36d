// The edits to a site's two config files. Each gives the same text back if there is nothing left to do.
import type * as t from '@babel/types';
import { Source, TooDynamic } from './source.ts';

const [ADAPTER, PLUGIN, SCHEMA] = ['@astrojs/node', 'starlight-gatehouse', 'starlight-gatehouse/schema'];

export const ASTRO_LINES = `import node from '${ADAPTER}';
import gatehouse from '${PLUGIN}';
// In Astro's options:
adapter: node({ mode: 'standalone' }),
// In Starlight's options, after any other plugin:
plugins: [gatehouse({ strict: true })],`;

export const CONTENT_LINES = `import { gatehouseSchema } from '${SCHEMA}';
// In the docs collection. With fields of your own, import withGatehouse and write \`extend: withGatehouse(yours)\`:
schema: docsSchema({ extend: gatehouseSchema }),`;

export function editAstroConfig(text: string): { text: string; oldAdapter?: string | undefined } {
  const source = new Source(text);
  const config = objectIn(source.defaultExport(), 'its default export');
  const oldAdapter = setAdapter(source, config);
  if (source.callsOf(PLUGIN).length > 0) return { text: source.toString(), oldAdapter };

  const [call, another] = source.callsOf('@astrojs/starlight');
  if (!call || another) throw new TooDynamic('it does not call starlight() just once');
  const options = objectIn(source.resolve(call.arguments[0]), "starlight()'s argument");
  const [plugins, plugin] = [
    source.property(options, 'plugins', true),
    `${source.import(PLUGIN, 'default', 'gatehouse')}({ strict: true })`,
  ];
  const list = source.resolve(plugins?.value);
  if (!plugins) source.append(options, `plugins: [${plugin}]`);
  else if (list?.type === 'ArrayExpression') source.append(list, plugin);
  else throw new TooDynamic("Starlight's `plugins` is not a plain list");
  return { text: source.toString(), oldAdapter };
}

/** The value of one of Astro's options, such as `server.port`, where the config spells it out. */
export function astroOption(text: string, path: string): string | undefined {
  try {
    const source = new Source(text);
    const value = path
      .split('.')
      .reduce<t.Node | undefined>(
        (node, key) =>
          node?.type === 'ObjectExpression' ? source.resolve(source.property(node, key)?.value) : undefined,
        source.defaultExport(),
      );
    return value?.type === 'StringLiteral' || value?.type === 'NumericLiteral'
      ? String(value.value)
      : undefined;
  } catch {
    return undefined;
  }
}

export function editContentConfig(text: string): { text: string } {
  const source = new Source(text);
  if (text.includes(SCHEMA)) return { text };
  const [call, another] = source.callsOf('@astrojs/starlight/schema', 'docsSchema');
  if (!call || another) throw new TooDynamic('it does not call docsSchema() just once');
  const options = call.arguments[0] && objectIn(source.resolve(call.arguments[0]), "docsSchema()'s argument");
  const own = options && source.property(options, 'extend', true);
  if (own) source.setValue(own, `${source.import(SCHEMA, 'withGatehouse')}(${source.textOf(own.value)})`);
  else if (options) source.append(options, `extend: ${source.import(SCHEMA, 'gatehouseSchema')}`);
  else source.append(call, `{ extend: ${source.import(SCHEMA, 'gatehouseSchema')} }`);
  return { text: source.toString() };
}

/** Returns the adapter that has had to go. */
function setAdapter(source: Source, config: t.ObjectExpression): string | undefined {
  const adapter = source.property(config, 'adapter', true);
  const call = source.resolve(adapter?.value);
  const standalone = source.quote('standalone');
  const ours = (): string => `${source.import(ADAPTER, 'default', 'node')}({ mode: ${standalone} })`;
  if (!adapter) return void source.append(config, `adapter: ${ours()}`);
  if (call?.type !== 'CallExpression') throw new TooDynamic('it chooses its adapter as it runs');
  if (source.callsOf(ADAPTER).includes(call)) {
    const mode = source.property(
      objectIn(source.resolve(call.arguments[0]), "node()'s argument"),
      'mode',
      true,
    );
    if (!mode || source.textOf(mode.value).includes('standalone')) return undefined;
    source.setValue(mode, standalone);
    return `${ADAPTER} in middleware mode`;
  }
  source.setValue(adapter, ours());
  return (
    (call === adapter.value && source.dropImportOf(source.textOf(call.callee))) || source.textOf(call.callee)
  );
}

function objectIn(node: t.Node | undefined, what: string): t.ObjectExpression {
  if (node?.type !== 'ObjectExpression') throw new TooDynamic(`${what} is not a plain object`);
  return node;
}
