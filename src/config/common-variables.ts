import { z } from 'zod';
import { flag, list, number, roleList, unquote, webAddress } from './forms.ts';

/** HKDF cannot make a short secret strong. */
const MIN_SECRET_BYTES = 32;

/** Those that belong to no one way in. */
export const COMMON_VARIABLES = {
  SITE_URL: webAddress('https://docs.example.com'),
  // ways/choose.ts checks its entries.
  SIGN_IN_METHODS: list(/[,;\n]/),
  AUTH_INTERNAL_URL: webAddress('http://auth.railway.internal:3000').transform(
    (url) => url.origin + url.pathname.replace(/\/+$/, '').replace(/^\/api\/auth$/, ''),
  ),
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
