// Reads a page's file itself, because a schema silently drops the keys that it does not know.
import { parse as parseToml } from 'smol-toml';
import { parse as parseYaml } from 'yaml';
import type { Audience } from '../../access/audience.ts';
import { parseAccess } from '../../access/declaration.ts';

export interface Source {
  data: Record<string, unknown>;
  /** The frontmatter as it was written, and all that follows it. */
  head: string;
  body: string;
}

export function splitSource(text: string, { asText = false } = {}): Source {
  const plain = text.replace(/\r\n?/g, '\n');
  const [whole = '', fence, head = ''] = /^\s*(---|\+\+\+)[^\S\n]*\n([\s\S]*?)\n\1/.exec(plain) ?? [];
  const data: unknown =
    fence === '+++'
      ? parseToml(asText ? head.replace(/(?<=\broles\s*=\s*)(\[[^\]]*\]|[\d.]+)/, quoteNumbers) : head)
      : parseYaml(head, { merge: true, logLevel: 'silent', ...(asText && { schema: 'failsafe' }) });
  const isMap = typeof data === 'object' && data !== null;
  return { data: isMap ? (data as Record<string, unknown>) : {}, head, body: plain.slice(whole.length) };
}

/** A page's audience with each role as it was typed, so that `007` is not 7. Only for an `access` with a digit in it. */
export function typedAudience(text: string): Audience | undefined {
  try {
    const { access } = /\broles\b/.test(text) ? splitSource(text, { asText: true }).data : {};
    return /\d/.test(JSON.stringify(access ?? '')) ? parseAccess(access) : undefined;
  } catch {
    // The schema reports a malformed value, with its file.
    return undefined;
  }
}

function quoteNumbers(toml: string): string {
  return toml.replace(/"[^"]*"|'[^']*'|([\d.]+)/g, (match, number?: string) =>
    number ? `"${number}"` : match,
  );
}
