import { toName } from './rules.ts';

const PARAMETER = /\[(\.\.\.)?([^\]]+)\]/g;
/** Browsers give up long before this. */
const MAX_HOPS = 20;

/** Astro's configured redirects that stay on the site, by name. Either end may have `[parameters]`. */
export class Redirects {
  readonly #plain = new Map<string, string>();
  readonly #patterns: { from: string; to: string; matcher: RegExp }[] = [];

  /** `configured` maps each name to its destination as it was written, with or without the site's base. */
  constructor(configured: Readonly<Record<string, string>>, base: string, origin?: string) {
    for (const [from, destination] of Object.entries(configured)) {
      const path = (
        origin && destination.startsWith(`${origin}/`) ? destination.slice(origin.length) : destination
      ).replace(/[?#].*/, '');
      if (!/^\/(?!\/)/.test(path)) continue;
      const to = toName(decodeIfValid(`${path}/`.startsWith(`${base}/`) ? path.slice(base.length) : path));
      if (from.includes('[')) this.#patterns.push({ from, to, matcher: matcherOf(from) });
      else this.#plain.set(from, to);
    }
  }

  /** Every name on the way, from this one to where it ends. */
  follow(name: string): string[] {
    const way = [name];
    for (
      let next = this.#step(name);
      next !== undefined && !way.includes(next) && way.length < MAX_HOPS;
      next = this.#step(next)
    )
      way.push(next);
    return way;
  }

  /** The plain redirects' names, and each name that a redirect with parameters leads to one of `targets`. */
  sourcesFor(targets: readonly string[]): Set<string> {
    const filled = this.#patterns.flatMap(({ from, to }) => {
      const matcher = matcherOf(to);
      return targets.flatMap((target) => {
        const match = matcher.exec(target);
        return match ? [fill(from, to, match)] : [];
      });
    });
    return new Set([...this.#plain.keys(), ...filled]);
  }

  #step(name: string): string | undefined {
    const plain = this.#plain.get(name);
    if (plain !== undefined) return plain;
    for (const { from, to, matcher } of this.#patterns) {
      const match = matcher.exec(name);
      if (match) return fill(to, from, match);
    }
    return undefined;
  }
}

export function decodeIfValid(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function matcherOf(pattern: string): RegExp {
  const source = pattern
    .split(/(\/?\[\.\.\.[^\]]+\]|\[[^\]]+\])/)
    .map((part, index) => {
      if (index % 2 === 0) return part.replace(/[^\w/]/g, '\\$&');
      return part.startsWith('/') ? '(?:/(.*))?' : part.startsWith('[...') ? '(.*)' : '([^/]+)';
    })
    .join('');
  return new RegExp(`^${source}$`);
}

/** `template` with the values that `match` found for the parameters of `pattern`. */
function fill(template: string, pattern: string, match: RegExpExecArray): string {
  const names = [...pattern.matchAll(PARAMETER)].map(([, , name]) => name);
  return toName(template.replace(PARAMETER, (_, __, name: string) => match[names.indexOf(name) + 1] ?? ''));
}
