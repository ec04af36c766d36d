import { z } from 'zod';
import { parseRoles, splitTypedRoles } from '../access/roles.ts';

export type Environment = Record<string, string | undefined>;

/** HKDF cannot make a short secret strong. */
const MIN_SECRET_BYTES = 32;

function flag(): z.ZodType<boolean, string> {
  return z.stringbool({ error: 'must be true or false.' });
}

function webAddress(example: string): z.ZodType<URL, string> {
  return z
    .string()
    .refine((text) => /^https?:\/\/[^\s/]\S*$/i.test(text) && URL.canParse(text), {
      error: `must be a full address that starts with https:// or http://, such as ${example}.`,
      abort: true,
    })
    .transform((text) => new URL(text))
    .refine((url) => !url.username && !url.password && !url.search && !url.hash, {
      error: `must hold no password, query or fragment. Write it like ${example}.`,
    });
}

function betterAuthOrigin(example: string): z.ZodType<string, string> {
  return webAddress(example)
    .refine((url) => /^(\/api\/auth)?\/*$/.test(url.pathname), {
      error: `must be the provider's origin with no path, such as ${example}. A basePath of its own goes at the end of AUTH_INTERNAL_URL.`,
    })
    .transform((url) => url.origin);
}

function gitHubAddress(example: string): z.ZodType<string, string> {
  return webAddress(example)
    .refine((url) => url.protocol === 'https:' || isLoopback(url), {
      error: 'must start with https://. Plain http is allowed on loopback only.',
    })
    .transform((url) => url.origin + url.pathname.replace(/\/+$/, ''));
}

/** Entries with `separator` between them, or a JSON list, whose entries stay whole. */
function list(separator: RegExp | ((text: string) => string[])): z.ZodType<string[], string> {
  const split = typeof separator === 'function' ? separator : (text: string) => text.split(separator);
  return z
    .string()
    .transform((text) =>
      (jsonList(text) ?? split(text.replace(/^\[(.*)\]$/s, '$1'))).map(unquote).filter(Boolean),
    )
    .refine((items) => items.length > 0, {
      error: 'holds no entries. List some with commas between, or unset it.',
    });
}

function jsonList(text: string): string[] | undefined {
  try {
    const parsed: unknown = JSON.parse(text);
    return Array.isArray(parsed) && parsed.every((item) => typeof item === 'string') ? parsed : undefined;
  } catch {
    return undefined;
  }
}

function roleList(): z.ZodType<string[], string> {
  return list(splitTypedRoles).transform(parseRoles);
}

function number(min: number, max: number): z.ZodType<number, string> {
  const error = `must be a number from ${min} to ${max}.`;
  return z.string().transform(Number).pipe(z.number({ error }).min(min, { error }).max(max, { error }));
}

/** Drops the spaces and the pair of quotes that dashboards and shells leave around a value. */
export function unquote(text: string): string {
  return text
    .trim()
    .replace(/^(["'`])(.*)\1$|^[“‘](.*)[”’]$/s, '$2$3')
    .trim();
}

/** The form of each variable on its own. docs/settings.md says what each is for. */
export const VARIABLES = {
  SITE_URL: webAddress('https://docs.example.com'),
  AUTH_URL: betterAuthOrigin('https://auth.example.com'),
  AUTH_INTERNAL_URL: webAddress('http://auth.railway.internal:3000').transform(
    (url) => url.origin + url.pathname.replace(/\/+$/, '').replace(/^\/api\/auth$/, ''),
  ),
  AUTH_SIGN_IN_PATH: z.string().regex(/^\/(?![/\\])\S*$/, 'must be a path on AUTH_URL, such as /sign-in.'),
  COOKIE_SECURE: flag(),
  BYPASS_AUTH: flag(),
  BYPASS_ROLES: roleList(),
  ALLOWED_EMAIL_DOMAINS: list(/[,;\s]/)
    .transform((domains) => domains.map((domain) => domain.toLowerCase().replace(/^@/, '')))
    .refine((domains) => domains.every((domain) => /^(\*|[\p{L}\d-]+(\.[\p{L}\d-]+)*)$/u.test(domain)), {
      error: 'must list whole domains, such as example.com,example.org, or be * for everyone.',
    }),
  ALLOWED_ROLES: roleList(),
  // An id may have a space in it, and a list may have spaces for commas.
  DENIED_READERS: list(/[,;\n]/).transform((entries) => [
    ...new Set(
      entries.flatMap((entry) => [
        entry,
        ...entry
          .split(/[\s<>]+/)
          .map(unquote)
          .filter(Boolean),
      ]),
    ),
  ]),
  CLIENT_IP_HEADER: z
    .string()
    .toLowerCase()
    .regex(/^[\w-]+$/, "must be a header's name, such as X-Real-IP."),
  OIDC_ISSUER: webAddress('https://accounts.google.com')
    .refine((url) => url.protocol === 'https:' || isLoopback(url), {
      error: 'must start with https://. Plain http is allowed on loopback only.',
    })
    .refine(
      (url) =>
        !/^https:\/\/login\.(partner\.)?microsoftonline\.\w+\/(common|organizations)\//i.test(url.href),
      {
        error:
          "admits every Entra tenant, and each can give its people any role. Put your own tenant's id in it.",
      },
    ),
  OIDC_CLIENT_ID: z.string(),
  OIDC_CLIENT_SECRET: z.string(),
  OIDC_ROLES_CLAIM: z.string(),
  OIDC_SCOPES: z.string(),
  OIDC_PROMPT: z.string().toLowerCase(),
  // config/passwords.ts checks it, and those for roles.
  SITE_PASSWORD: z.string(),
  GITHUB_CLIENT_ID: z.string(),
  GITHUB_CLIENT_SECRET: z.string(),
  GITHUB_ORG: z
    .string()
    .transform((text) => text.replace(/^(@|https:\/\/[^/]+\/(orgs\/)?)|\/+$/g, ''))
    .pipe(z.string().regex(/^[\w-]+$/, "must be one organisation's name, as in github.com/<name>.")),
  GITHUB_SERVER_URL: gitHubAddress('https://github.example.com'),
  GITHUB_API_URL: gitHubAddress('https://github.example.com/api/v3'),
  MCP_REDIRECT_URIS: list(/[,\s]/).refine(
    (addresses) =>
      addresses.every((each) => URL.canParse(each) && !/^(http|javascript|data|file):|#/i.test(each)),
    {
      error:
        'must list whole addresses, such as https://agent.example.com/callback. Loopback needs no entry, and other http is not allowed.',
    },
  ),
  COOKIE_SECRET: list(/,/).refine(
    (secrets) => secrets.every((secret) => Buffer.byteLength(secret) >= MIN_SECRET_BYTES),
    {
      error: `must be at least ${MIN_SECRET_BYTES} bytes, for each secret in its list. Make one with: openssl rand -base64 32`,
    },
  ),
  SESSION_MAX_HOURS: number(0.001, 9600),
  SESSION_RECHECK_SECONDS: number(30, 86_400),
  PAGE_CACHE_MB: number(0, 65_536),
  LOG_PAGE_VIEWS: flag(),
  HOST: z.string(),
  PORT: number(0, 65_535).refine(Number.isInteger, { error: 'must be a whole number.' }),
};

/** Those that a deployed server may have. */
export const DEPLOYED_VARIABLES = Object.keys(VARIABLES).filter((name) => !name.startsWith('BYPASS_'));

export function isLoopback({ hostname }: URL): boolean {
  return /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/.test(hostname);
}
