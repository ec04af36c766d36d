// Small edits to a JavaScript or TypeScript file. Text is only ever put in or swapped, so comments and layout stay.
import { parse } from '@babel/parser';
import type * as t from '@babel/types';
import MagicString from 'magic-string';

/** The file does something that only running it would show. */
export class TooDynamic extends Error {}

export class Source {
  readonly #text: string;
  readonly #edits: MagicString;
  readonly #body: t.Statement[];
  readonly #newline: string;

  constructor(text: string) {
    [this.#text, this.#edits] = [text, new MagicString(text)];
    this.#newline = text.includes('\r\n') ? '\r\n' : '\n';
    try {
      this.#body = parse(text, { sourceType: 'module', plugins: ['typescript'] }).program.body;
    } catch (error) {
      throw new TooDynamic(`it does not parse (${(error as Error).message})`);
    }
  }

  toString(): string {
    return this.#edits.toString();
  }

  textOf({ start, end }: t.Node): string {
    return this.#text.slice(start ?? 0, end ?? 0);
  }

  /** A string in the file's own kind of quotes. */
  quote(text: string): string {
    const mark = this.#imports()[0]?.source.extra?.['raw']?.toString()[0] ?? "'";
    return mark + text + mark;
  }

  defaultExport(): t.Node | undefined {
    return this.resolve(this.#body.find((node) => node.type === 'ExportDefaultDeclaration')?.declaration);
  }

  /** What an expression stands for, behind any type, any `defineConfig()` and any constant of the file's top level. */
  resolve(node: t.Node | null | undefined): t.Node | undefined {
    if (node?.type === 'TSAsExpression' || node?.type === 'TSSatisfiesExpression')
      return this.resolve(node.expression);
    if (node?.type === 'CallExpression' && this.textOf(node.callee) === 'defineConfig')
      return this.resolve(node.arguments[0]);
    if (node?.type !== 'Identifier') return node ?? undefined;
    const constant = this.#body
      .map((each) => (each.type === 'ExportNamedDeclaration' ? each.declaration : each))
      .flatMap((each) =>
        each?.type === 'VariableDeclaration' && each.kind === 'const' ? each.declarations : [],
      )
      .find(({ id }) => id.type === 'Identifier' && id.name === node.name);
    return constant ? this.resolve(constant.init) : node;
  }

  /** Every call of what a module exports under this name. */
  callsOf(from: string, name = 'default'): t.CallExpression[] {
    const local = this.#localName(from, name);
    const inside = (node: unknown): t.Node[] =>
      node instanceof Object ? [node as t.Node, ...Object.values(node).flatMap(inside)] : [];
    return inside(this.#body).filter(
      (node): node is t.CallExpression =>
        node.type === 'CallExpression' && this.textOf(node.callee) === local,
    );
  }

  /** A key's value. With `mustKnow`, it throws if a spread could set that key too. */
  property(object: t.ObjectExpression, key: string, mustKnow = false): t.ObjectProperty | undefined {
    const isIt = (each: t.Node): boolean =>
      each.type === 'ObjectProperty' && this.textOf(each.key).replace(/["']/g, '') === key;
    const last = object.properties.findLast(
      (each) => isIt(each) || (mustKnow && each.type === 'SpreadElement'),
    );
    if (last && last.type !== 'ObjectProperty')
      throw new TooDynamic(`\`${this.textOf(last)}\` may set \`${key}\``);
    return last;
  }

  setValue(property: t.ObjectProperty, text: string): void {
    const { value, key, shorthand } = property;
    this.#edits.overwrite(
      value.start ?? 0,
      value.end ?? 0,
      shorthand ? `${this.textOf(key)}: ${text}` : text,
    );
  }

  /** Adds an item at the end of an object, an array or a call's arguments, on a line of its own if the others are. */
  append(list: t.ObjectExpression | t.ArrayExpression | t.CallExpression, text: string): void {
    const items =
      'properties' in list ? list.properties : 'elements' in list ? list.elements : list.arguments;
    const [last, close] = [items.at(-1), (list.end ?? 0) - 1];
    if (!last) return void this.#edits.appendLeft(close, 'properties' in list ? ` ${text} ` : text);
    const end = last.end ?? 0;
    const indent = /\n([ \t]*)$/.exec(this.#text.slice(0, last.start ?? 0))?.[1];
    // After the comma and any comment that follow the last item on its line.
    const rest = /^[ \t]*(,?)[ \t]*(\/\/[^\r\n]*|\/\*.*?\*\/)?(?=\r?\n)/.exec(this.#text.slice(end));
    if (indent === undefined || !rest) return void this.#edits.appendLeft(end, `, ${text}`);
    if (!rest[1]) this.#edits.appendLeft(end, ',');
    this.#edits.appendLeft(end + rest[0].length, `${this.#newline}${indent}${text}${rest[1]}`);
  }

  /** The local name of an export. If the file does not import it yet, it does from now on. */
  import(from: string, name: string, wanted = name): string {
    const known = this.#localName(from, name);
    if (known) return known;
    const declared = new RegExp(
      `\\b(import|as|const|let|var|function|class)\\s+${wanted}\\b|[{,]\\s*${wanted}\\s*[,}]`,
    );
    const local = declared.test(this.#text) ? `${wanted}Import` : wanted;
    const clause = name === 'default' ? local : `{ ${name === local ? name : `${name} as ${local}`} }`;
    const last = this.#imports().at(-1);
    const semicolon = last && !this.textOf(last).endsWith(';') ? '' : ';';
    const lineEnd =
      (last?.end ?? 0) + (/^[ \t]*\/\/[^\r\n]*/.exec(this.#text.slice(last?.end ?? 0))?.[0].length ?? 0);
    this.#edits.appendLeft(lineEnd, `${this.#newline}import ${clause} from ${this.quote(from)}${semicolon}`);
    return local;
  }

  /** Drops the import of a name that the file no longer uses, if it imports nothing else, and says what that was. */
  dropImportOf(local: string): string | undefined {
    const found = this.#imports().find(({ specifiers }) =>
      specifiers.some((each) => each.local.name === local),
    );
    const others = this.#body.filter((each) => each !== found).map((each) => this.textOf(each));
    const isUsedOnce =
      others
        .join()
        .split(/[^\w$]+/)
        .filter((word) => word === local).length === 1;
    if (found?.specifiers.length === 1 && isUsedOnce) {
      const before = this.#text.slice(0, found.start ?? 0).endsWith(this.#newline) ? this.#newline.length : 0;
      this.#edits.update((found.start ?? 0) - before, found.end ?? 0, '');
    }
    return found?.source.value;
  }

  #imports(): t.ImportDeclaration[] {
    return this.#body.filter((node) => node.type === 'ImportDeclaration');
  }

  #localName(from: string, name: string): string | undefined {
    const specifiers = this.#imports().flatMap((each) => (each.source.value === from ? each.specifiers : []));
    const nameOf = (each: (typeof specifiers)[number]): string =>
      each.type === 'ImportSpecifier'
        ? this.textOf(each.imported)
        : each.type === 'ImportDefaultSpecifier'
          ? 'default'
          : '*';
    return specifiers.find((each) => nameOf(each) === name)?.local.name;
  }
}
