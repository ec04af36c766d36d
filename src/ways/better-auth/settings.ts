import { z } from 'zod';
import { webAddress } from '../../config/forms.ts';
import type { Definition, SettingsOf } from '../definition.ts';

const EXAMPLE = 'https://auth.example.com';

const variables = {
  AUTH_URL: webAddress(EXAMPLE)
    .refine((url) => /^(\/api\/auth)?\/*$/.test(url.pathname), {
      error: `must be the provider's origin with no path, such as ${EXAMPLE}. A basePath of its own goes at the end of AUTH_INTERNAL_URL.`,
    })
    .transform((url) => url.origin),
  AUTH_SIGN_IN_PATH: z.string().regex(/^\/(?![/\\])\S*$/, 'must be a path on AUTH_URL, such as /sign-in.'),
};

export const betterAuth = {
  variables,
  seals: false,
  *problems({ isSet, others }) {
    if (!isSet('AUTH_URL'))
      yield `AUTH_URL is not set. Set it to Better Auth's public address, such as ${EXAMPLE}${others[0] ? '' : ', or set OIDC_ISSUER, GITHUB_ORG or SITE_PASSWORD'}.`;
  },
  describe: ({ values: { AUTH_URL: url = '', ...values } }) => ({
    label: URL.parse(url)?.host,
    keepsHeading: true,
    url,
    internalUrl: values.AUTH_INTERNAL_URL ?? url,
    signInPath: values.AUTH_SIGN_IN_PATH ?? '/sign-in',
  }),
} satisfies Definition<typeof variables>;

export type BetterAuthSettings = SettingsOf<typeof betterAuth>;
