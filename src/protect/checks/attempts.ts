// What authors write when they mean to restrict a page, and which restricts nothing.
import { distance } from 'fastest-levenshtein';
import { parse as parseYaml } from 'yaml';
import type { Audience } from '../../access/audience.ts';
import { parseAccess } from '../../access/declaration.ts';
import { withoutCodeSamples } from '../block-sources.ts';
import type { Source } from './frontmatter.ts';

export interface Attempt {
  /** What was written, to go before "protects nothing". */
  what: string;
  /** Who was meant to read the page. `some-role` and `unknown` are for words that do not say who. */
  meant: Audience | 'some-role' | 'unknown';
  /** It may as well describe the page's subject, as `permissions: [admin]` does in an API's reference. */
  mayDescribe?: boolean;
}

const STARLIGHT_GROUPS = ['sidebar', 'hero', 'banner', 'tableOfContents', 'head', 'prev', 'next'];
const ROLE_LISTS = /^((allowed|required|access)[-_. ]?(role|group)s?|roles)$/i;
const ROLE_KEYS =
  /^(restrict(ed)?([-_]?to)?|visible[-_]?to|(requires?|needs?)[-_]?(role|group)s?|only[-_]?for)$/i;
const ACCESS_GROUPS = /^(gatehouse|access[-_]?control|acl|auth)$/i;
/** These may name a platform or what a product asks of its users, unless they name one of the site's roles. */
const AMBIGUOUS_KEYS = /^((requires?|needs?)[-_]?(role|group)s?|only[-_]?for)$/i;
const EVERYONE = /^(every(one|body)|any(one|body)|all|public|none)$/i;
const DESCRIPTIVE_KEYS =
  /^(audience|classification|permissions?|locked|auth|authenticat(ed|ion)|login|sign[-_]?in)$/i;
const OTHER_WORDS = /^(role|private|protected|restricted)$/i;
const PRIVACY_FLAGS =
  /^(is[-_]?)?(private|protected|restricted|internal|confidential|secret|sensitive|locked|gated|(staff|hr|admins?|members?|internal)[-_]?only)$/i;
const SIGN_IN_FLAGS =
  /^((requires?|needs?)[-_]?)?(auth|authenticated|authentication|login|sign[-_]?in)([-_]?required)?$/i;
const LEVEL_KEYS =
  /^(visibility|audience|privacy|classification|confidentiality|permissions?|access[-_]?level)$/i;
const CLOSED_LEVELS =
  /^(private|internal|confidential|restricted|secret|protected|staff|members?|admins?)\b/i;
const ACCESS_TEXT =
  /(?:^|\s)access\s*:\s*(public\b|signed[-_ ]?in\b|\{?\s*roles\s*:\s*(?:\[[^\]]*\]|[^\n}]*))/i;

/** `isSitesOwn` says whether the site's schema declares a key, which then means whatever the site says. */
export function attemptsIn(
  source: Source,
  isSitesOwn: (key: string) => boolean,
  roles: readonly string[],
): Attempt[] {
  const hasAccess = 'access' in source.data;
  const namesRole = (value: unknown): boolean =>
    [value]
      .flat()
      .some(
        (each) => typeof each === 'string' && roles.includes(each.toLowerCase().replace(/[- ]only$/, '')),
      );
  const inKeys = Object.entries(source.data).flatMap(([key, value]): Attempt[] => {
    const what = `\`${key}\``;
    if (key === 'access') return [];
    if (resemblesAccess(key)) return [{ what, meant: 'unknown' }];
    if (STARLIGHT_GROUPS.includes(key)) return nestedKeys(value, key, () => 'unknown');
    if (isSitesOwn(key)) return [];
    const meant = meaningOf(key, value, hasAccess);
    const mayDescribe = DESCRIPTIVE_KEYS.test(key) || (AMBIGUOUS_KEYS.test(key) && !namesRole(value));
    if (meant) return [{ what, meant, mayDescribe }];
    if (
      !hasAccess &&
      /^(visibility|audience|permissions?|groups?|allow(ed)?|readers)$/i.test(key) &&
      namesRole(value)
    )
      return [{ what, meant: 'some-role', mayDescribe: !/^visibility$/i.test(key) }];
    return [
      ...nestedKeys(value, key, (inner, name) => (name === 'access' ? audienceOf(inner) : undefined)),
      ...nestedKeys(value, key, (inner, name) =>
        name === 'roles' && !hasAccess && (ACCESS_GROUPS.test(key) || namesRole(inner))
          ? 'some-role'
          : undefined,
      ).map((attempt) => ({
        ...attempt,
        mayDescribe: !ACCESS_GROUPS.test(key) || !namesRole((value as { roles?: unknown }).roles),
      })),
    ];
  });
  return [...inKeys, ...swallowedAccess(source), ...accessInBody(source.body)];
}

function meaningOf(key: string, value: unknown, hasAccess: boolean): Attempt['meant'] | undefined {
  if (ROLE_LISTS.test(key)) return /group/i.test(key) ? 'some-role' : 'unknown';
  // Beside a real `access`, the rest are notes, such as a job title or a flag for a badge.
  if (hasAccess) return undefined;
  if (OTHER_WORDS.test(key) && value !== false) return 'unknown';
  if (ROLE_KEYS.test(key) && value && !EVERYONE.test(String(value))) return 'some-role';
  const isOn = /^(true|yes|on|required)$/i.test(String(value));
  if (PRIVACY_FLAGS.test(key) && isOn) return 'some-role';
  if (LEVEL_KEYS.test(key) && (CLOSED_LEVELS.test(String(value)) || audienceOf(value) instanceof Array))
    return 'some-role';
  const asksForSignIn = SIGN_IN_FLAGS.test(key)
    ? isOn
    : /^public$/i.test(key) && /^(false|no)$/i.test(String(value));
  return asksForSignIn ? 'signed-in' : undefined;
}

function nestedKeys(
  value: unknown,
  path: string,
  meaning: (inner: unknown, key: string) => Attempt['meant'] | undefined,
): Attempt[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => {
    const meant = key === 'roles' || resemblesAccess(key) ? meaning(inner, key) : undefined;
    return meant ? [{ what: `\`${path}.${key}\``, meant }] : nestedKeys(inner, `${path}.${key}`, meaning);
  });
}

/** Indented under `description: >`, it is part of the description. */
function swallowedAccess({ data, head }: Source): Attempt[] {
  if ('access' in data || !/^[ \t]+access\s*:/im.test(head)) return [];
  return textsIn(data, []).flatMap(({ path, text }) => {
    const meant = accessInText(text);
    return meant ? [{ what: `\`access\`, indented so that it is part of \`${path}\`,`, meant }] : [];
  });
}

function textsIn(value: unknown, keys: string[]): { path: string; text: string }[] {
  if (typeof value === 'string') return [{ path: keys.join('.'), text: value }];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => textsIn(inner, [...keys, key]));
}

/** A second block of frontmatter, or an export. `code` is MDX, Markdown or the source of an Astro page. */
export function accessInBody(code: string): Attempt[] {
  const prose = withoutCodeSamples(code);
  const opening = prose.replace(/^(\s*(import\b.*|<!--[^]*?-->))*\s*/, '');
  const block = /^(---|\+\+\+)[^]*?\n\1|^access\s*:[^]*?(\n\n|$)/.exec(opening)?.[0] ?? '';
  const second = /^access\b/im.test(block)
    ? accessInText(block.replace(/\s=/g, ':').replaceAll(/["']/g, ''))
    : undefined;
  const exported =
    /^export\s+(?:const|let|var)\s+access\b[^=\n]*=\s*(\{\s*["']?roles\b[^}]*\}|["'][\w -]+["'])/m.exec(
      prose,
    )?.[1];
  return [
    ...(second ? [{ what: '`access` after the frontmatter has ended', meant: second }] : []),
    ...(exported ? [{ what: '`export const access`', meant: yamlAudience(exported) }] : []),
  ];
}

function accessInText(text: string): Attempt['meant'] | undefined {
  const written = ACCESS_TEXT.exec(text)?.[1];
  return written === undefined ? undefined : yamlAudience(written.replace(/^\{\s*/, ''));
}

function yamlAudience(yaml: string): Attempt['meant'] {
  try {
    return parseAccess(parseYaml(yaml.replace(/roles:(?! )/, 'roles: '), { logLevel: 'error' }));
  } catch {
    return 'unknown';
  }
}

function audienceOf(value: unknown): Audience | undefined {
  try {
    return parseAccess(value);
  } catch {
    return undefined;
  }
}

function resemblesAccess(key: string): boolean {
  const word = key.trim().toLowerCase();
  const sorted = (text: string): string => [...text].sort().join('');
  return (
    distance(word, 'access') <= 1 ||
    word.replace(/(.)\1+/g, '$1') === 'aces' ||
    sorted(word) === sorted('access') ||
    /^access\s*:/.test(word)
  );
}
