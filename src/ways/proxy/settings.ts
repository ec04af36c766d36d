import { z } from 'zod';
import { secureAddress } from '../../config/forms.ts';
import type { Definition, SettingsOf } from '../definition.ts';

const variables = {
  PROXY_JWT_HEADER: z
    .string()
    .toLowerCase()
    .regex(/^[\w-]+$/, "must be a header's name, such as Cf-Access-Jwt-Assertion."),
  PROXY_JWKS_URL: secureAddress('https://example.cloudflareaccess.com/cdn-cgi/access/certs'),
  PROXY_ISSUER: z.string(),
  PROXY_AUDIENCE: z.string(),
  PROXY_ROLES_CLAIM: z.string(),
};

const NEEDED = {
  PROXY_JWT_HEADER: 'the header in which the proxy sends its signed token',
  PROXY_JWKS_URL: "the address of the proxy's public keys",
  PROXY_ISSUER: "the token's iss, letter for letter",
  PROXY_AUDIENCE: "the token's aud, which keeps out tokens for the proxy's other sites",
};

export const proxy = {
  variables,
  seals: false,
  *problems({ isSet }) {
    for (const [name, what] of Object.entries(NEEDED))
      if (!isSet(name as keyof typeof NEEDED)) yield `${name} is not set. Set it to ${what}.`;
  },
  describe: ({ values }) => ({
    notice: 'proxy' as const,
    header: values.PROXY_JWT_HEADER ?? '',
    admission: { needsHostedDomain: /^(https:\/\/)?accounts\.google\.com$/.test(values.PROXY_ISSUER ?? '') },
    jwksUrl: values.PROXY_JWKS_URL?.href ?? '',
    issuer: values.PROXY_ISSUER ?? '',
    audience: values.PROXY_AUDIENCE ?? '',
    rolesClaim: values.PROXY_ROLES_CLAIM,
  }),
} satisfies Definition<typeof variables>;

export type ProxySettings = SettingsOf<typeof proxy>;
