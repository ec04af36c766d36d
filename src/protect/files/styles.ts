// A component's styles reach a page even when its block is hidden, and the site's own reach every page.
// So a picture in a stylesheet is shown only where its selector matches.
import postcss, { type AtRule, type Container, type Document, type Rule } from 'postcss';
import { narrow } from '../../access/audience.ts';
import type { SiteFile } from '../output/origins.ts';
import { addressesInCss, addressOf, type HtmlFacts } from '../output/references.ts';
import type { Survey } from '../survey.ts';
import type { Addresses, Sight } from './addresses.ts';

/** A `:not()` or an `:is()` says nothing sure of what must be there. A `:where()` of one class is Astro's scoping. */
const UNSURE =
  /:(?!where\(\.[\w-]+\))[\w-]+\((?:[^()]|\([^()]*\))*\)|\[(?!data-)[^\]]*\]|[~|^$*]?=[^\]]*(?=\])/g;
/** A class, an id, a data attribute or a custom element. Any page may come to have a plain element. */
const HOOK = /[.#][\w\u0080-\uffff-]+|(?<![:\w-])[a-z]\w*-[\w-]+/g;
/** An escaped character, as in Tailwind's `.bg-\[…\]`, is moved this far up, so that it is not taken for syntax. */
const ESCAPED = 0xe000;

interface Declaration {
  value: string;
  /** For each way in which it can apply, what its selectors need. */
  selectors: string[][];
  /** The variable or the animation that it is part of, which shows only where that is used. */
  name?: string | undefined;
}

type Sheet = { pictures: (Declaration & { address: string })[]; byWord: Map<string, Declaration[]> };

export class Styles {
  /** The stylesheets that some markup loads. */
  readonly loaded = new Set<SiteFile>();
  readonly #sheets = new Map<string | SiteFile, Sheet>();
  readonly #survey: Survey;
  readonly #addresses: Addresses;

  constructor(survey: Survey, addresses: Addresses) {
    [this.#survey, this.#addresses] = [survey, addresses];
  }

  /** `isAssumed` names the hooks that count as present, though the markup lacks them. */
  shownBy(html: HtmlFacts, url: URL, isAssumed: (hook: string) => boolean = () => false): Sight[] {
    const linked = html.stylesheets.flatMap((href) => this.#addresses.resolve(href)?.file ?? []);
    const [sources, hooks] = [new Set([...html.styles, ...linked]), new Set(html.hooks)];
    const found: (Sight & Declaration)[] = [];
    // A Set's iterator also visits what is added on the way: here, the stylesheets that others import.
    for (const source of sources) {
      const sheet = typeof source === 'string' ? undefined : source;
      if (sheet) this.loaded.add(sheet);
      const rules = (sheet?.isTheme ? [] : (sheet?.rules.all ?? [])).map(({ audience }) => audience);
      for (const { address, ...declaration } of this.#read(source).pictures) {
        const to = this.#addresses.resolve(
          addressOf(address, sheet ? this.#addresses.urlOf(sheet) : url) ?? '',
        );
        if (to?.file.type.startsWith('text/css')) sources.add(to.file);
        if (to)
          found.push({ ...declaration, file: to.file, limit: narrow(to.limit, ...rules), isLink: false });
      }
    }
    const has = (hook: string): boolean => hooks.has(hook) || isAssumed(hook);
    const isInUse = (name: string, through: string[]): boolean =>
      !through.includes(name) &&
      [...sources].some((each) =>
        this.#read(each)
          .byWord.get(name)
          ?.some((user) => applies(user, [...through, name])),
      );
    const applies = ({ selectors, name }: Declaration, through: string[]): boolean =>
      selectors.some((needs) => needs.every(has)) && (!name || hooks.has(name) || isInUse(name, through));
    return found
      .filter((each) => applies(each, []))
      .map(({ file, limit, isLink }) => ({ file, limit, isLink }));
  }

  #read(source: string | SiteFile): Sheet {
    if (!this.#sheets.has(source))
      this.#sheets.set(source, parseSheet(typeof source === 'string' ? source : this.#survey.textOf(source)));
    return this.#sheets.get(source) as Sheet;
  }
}

function parseSheet(css: string): Sheet {
  let all: Declaration[] = [];
  try {
    const root = postcss.parse(css, { map: false });
    root.walkAtRules('import', (rule) => void all.push({ value: rule.toString(), selectors: [[]] }));
    root.walkDecls(({ prop, value, parent }) => {
      const { name = '', params } = (parent?.parent ?? {}) as Partial<AtRule>;
      const partOf = prop.startsWith('--') ? prop : name.endsWith('keyframes') ? params : undefined;
      all.push({ value, name: partOf, selectors: hooksAround(parent) });
    });
  } catch {
    // Browsers forgive broken CSS, so its addresses are still in use.
    all = [{ value: css, selectors: [[]] }];
  }
  const words = all.flatMap((each) => each.value.split(/[^\w-]+/).map((word) => ({ ...each, word })));
  const pictures = all.flatMap((each) => addressesInCss(each.value).map((address) => ({ ...each, address })));
  return { byWord: Map.groupBy(words, ({ word }) => word), pictures };
}

/** Rules may be nested. */
function hooksAround(node: Container | Document | undefined): string[][] {
  if (!node) return [[]];
  const outer = hooksAround(node.parent);
  if (node.type !== 'rule') return outer;
  return (node as Rule).selectors.flatMap((selector) => {
    const plain = selector.replace(/\\([\da-f]{1,2} |[ -~])/g, (_, char: string) =>
      String.fromCharCode(ESCAPED + (char[1] ? parseInt(char, 16) : char.charCodeAt(0))),
    );
    const own = (plain.replace(UNSURE, '').match(HOOK) ?? []).map((hook) =>
      hook.replace(/[\ue000-\ue0ff]/g, (char) => String.fromCharCode(char.charCodeAt(0) - ESCAPED)),
    );
    return outer.map((hooks) => [...hooks, ...own]);
  });
}
