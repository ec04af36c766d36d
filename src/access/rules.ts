import picomatch from 'picomatch';
import { narrow, type Audience } from './audience.ts';

/** One entry of the plugin's `access` map. */
export interface RuleDefinition {
  glob: string;
  audience: Audience;
  /** The glob's segments that are the very name of a folder or a file, such as `[public]`, and so no pattern. */
  literals?: readonly string[];
}

export interface Rule extends RuleDefinition {
  /** The glob without outer slashes, as it is matched. */
  pattern: string;
  /** Whether the rule holds for a name: a path from the site's root, in the form that `toName` gives. */
  covers(name: string, options?: { exactCase: boolean }): boolean;
}

/** A path in the one form that rules and look-ups use. The site's root is `index`. */
export function toName(path: string): string {
  return path.normalize().replace(/^\/+|(?<!\/)\/+$/g, '') || 'index';
}

export function compileRule({ glob, audience, literals = [] }: RuleDefinition): Rule {
  const written = glob.trim().replaceAll('\\', '/').replace(/^\.\//, '');
  const opens = audience === 'public';
  const pattern = written === '/' && !opens ? '**' : toName(written);
  const escaped = pattern
    .split('/')
    .map((segment) => (literals.includes(segment) ? segment.replace(/[()[\]{}?!+@|]/g, '\\$&') : segment))
    .join('/');
  const spellings = [
    escaped,
    // In a folder's name, as in `Board (private)`, brackets are just brackets.
    escaped.replace(/(?<!\\)[()]/g, '\\$&'),
    // `{audit, tax}` means `tax`, with no space before it.
    ...(opens ? [] : [escaped.replace(/(?<!\\)\{.*\}/, (braces) => braces.replace(/\s*([{,}])\s*/g, '$1'))]),
  ];
  const anyCase = picomatch(spellings, { dot: true, nocase: true, nonegate: true });
  const sameCase = picomatch(spellings, { dot: true, nonegate: true });
  return {
    glob,
    audience,
    literals,
    pattern,
    // Doubt closes: a public rule opens just what it names, and any other also covers all that lies beneath.
    covers: (name, options) =>
      opens
        ? (options?.exactCase ? sameCase : anyCase)(name)
        : withFolders(name).some((path) => anyCase(path)),
  };
}

export function rulesCovering(rules: readonly Rule[], names: readonly string[]): Rule[] {
  return rules.filter((rule) => names.some((name) => rule.covers(name)));
}

/** All that is declared must be met. */
export function combine(declared: readonly Audience[], unmentioned: Audience = 'signed-in'): Audience {
  return declared.length > 0 ? narrow('public', ...declared) : unmentioned;
}

/** The rules for one of the site's own routes, whose code may read its parameters in any way. */
export function rulesForRoute(rules: readonly Rule[], spellings: readonly string[]): Rule[] {
  const plain = spellings.map(resolveEscapes);
  const isDisguised = spellings.some((name, index) => name !== plain[index]);
  return rules.filter((rule) =>
    rule.audience === 'public'
      ? !isDisguised && spellings.some((name) => rule.covers(name, { exactCase: true }))
      : [...spellings, ...plain].some((name) => rule.covers(name)),
  );
}

/** A name and all above it. The action `staff.list` lies in the group `staff`. */
function withFolders(name: string): string[] {
  const cutAt = (text: string, mark: string): string[] =>
    text.split(mark).map((_, index, parts) => parts.slice(0, index + 1).join(mark));
  return name.startsWith('_actions/')
    ? [...cutAt(name, '/'), ...cutAt(name, '.'), ...cutAt(name.replaceAll('.', '/'), '/')]
    : cutAt(name, '/');
}

/** The name that a route would reach by decoding hidden slashes and following dot segments. */
function resolveEscapes(name: string): string {
  const segments: string[] = [];
  const decoded = name.replace(/%(?:25)*2e/gi, '.').replace(/%(?:25)*(?:2f|5c)|\\/gi, '/');
  for (const segment of decoded.split('/')) {
    if (segment === '..') segments.pop();
    else if (segment !== '.' && segment !== '') segments.push(segment);
  }
  return toName(segments.join('/'));
}
