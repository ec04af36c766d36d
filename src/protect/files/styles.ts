import postcss, { type AtRule, type Container, type Declaration, type Document, type Rule } from 'postcss';
import type { Place } from '../snapshot/snapshot.ts';
import { addressesInCss } from './references.ts';

/** A `:not()` or an `:is()` says nothing sure of what must be there. A `:where()` of one class is Astro's scoping. */
const UNSURE =
  /:(?!where\(\.[\w-]+\))[\w-]+\((?:[^()]|\([^()]*\))*\)|\[(?!data-)[^\]]*\]|[~|^$*]?=[^\]]*(?=\])/g;
/** A class, an id, a data attribute or a custom element. Any page may come to have a plain element. */
const HOOK = /[.#](?:[\w-]|\\.)+|(?<![:\w-])[a-z]\w*-[\w-]+/g;

/** Whether a variable may be used outside the stylesheet that defines it. */
type IsShared = (name: string) => boolean;

/**
 * Which places use each address in a stylesheet. A component's styles reach a page even when its block is hidden,
 * so an address counts for the places that its selector can match. If that is none, it counts for all that load it.
 */
export function usersInCss(
  css: string,
  loaders: readonly Place[],
  isShared: IsShared,
): { address: string; users: Place[] }[] {
  const hooks = loaders.map((place) => ({ place, has: hooksOf(place) }));
  return declarationsIn(css, isShared).map(({ address, selectors }) => {
    // What no page has is added by a script.
    const needs = selectors.map((selector) =>
      selector.filter((hook) => hooks.some(({ has }) => has.has(hook))),
    );
    const matching = hooks.filter(({ has }) =>
      needs.some((selector) => selector.every((hook) => has.has(hook))),
    );
    return { address, users: matching.length > 0 ? matching.map(({ place }) => place) : [...loaders] };
  });
}

const hookSets = new WeakMap<Place, Set<string>>();

function hooksOf(place: Place): Set<string> {
  if (!hookSets.has(place)) hookSets.set(place, new Set(place.hooks));
  return hookSets.get(place) ?? new Set();
}

function declarationsIn(css: string, isShared: IsShared): { address: string; selectors: string[][] }[] {
  const selectorsOf = new Map<string, string[][]>(addressesInCss(css).map((address) => [address, []]));
  try {
    const all: Declaration[] = [];
    postcss.parse(css, { map: false }).walkDecls((declaration) => void all.push(declaration));
    for (const declaration of all)
      for (const address of addressesInCss(declaration.value))
        selectorsOf.get(address)?.push(...whereItApplies(declaration, all, isShared));
  } catch {
    // Browsers forgive broken CSS, so its addresses are still in use.
  }
  return [...selectorsOf].map(([address, selectors]) => ({ address, selectors }));
}

/** A variable or an animation shows its image only where it is used. */
function whereItApplies(
  declaration: Declaration,
  all: readonly Declaration[],
  isShared: IsShared,
): string[][] {
  const { prop, parent } = declaration;
  const own = hooksAround(parent);
  const frames = parent?.parent as AtRule | undefined;
  const name = prop.startsWith('--') ? prop : frames?.name?.endsWith('keyframes') ? frames.params : undefined;
  const others = name && !isShared(name) ? all.filter((each) => each !== declaration) : [];
  const users = others.filter(({ value }) => value.split(/[^\w-]+/).includes(name ?? ''));
  if (users.length === 0) return own;
  return users
    .flatMap((user) => whereItApplies(user, others, isShared))
    .flatMap((hooks) => own.map((more) => [...hooks, ...more]));
}

/** For each way in which a declaration can apply, what its selectors need. Rules may be nested. */
function hooksAround(node: Container | Document | undefined): string[][] {
  if (!node) return [[]];
  const outer = hooksAround(node.parent);
  if (node.type !== 'rule') return outer;
  return (node as Rule).selectors.flatMap((selector) => {
    const own = (selector.replace(UNSURE, '').match(HOOK) ?? []).map((hook) => hook.replace(/\\(.)/g, '$1'));
    return outer.map((hooks) => [...hooks, ...own]);
  });
}
