import { z } from 'zod';
import { secureAddress } from '../../config/forms.ts';
import type { Definition, SettingsOf } from '../definition.ts';

const variables = {
  OIDC_ISSUER: secureAddress('https://accounts.google.com').refine(
    (url) => !/^https:\/\/login\.(partner\.)?microsoftonline\.\w+\/(common|organizations)\//i.test(url.href),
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
};

export const oidc = {
  variables,
  seals: true,
  *problems({ isSet }) {
    if (!isSet('OIDC_ISSUER'))
      yield "OIDC_ISSUER is not set. Set it to the provider's issuer, such as https://accounts.google.com.";
    if (!isSet('OIDC_CLIENT_ID'))
      yield 'OIDC_CLIENT_ID is not set. Register this site at the provider and copy its client id.';
    if (!isSet('ALLOWED_EMAIL_DOMAINS') && !isSet('ALLOWED_ROLES'))
      yield (
        'ALLOWED_EMAIL_DOMAINS or ALLOWED_ROLES must be set with OIDC, or anyone with an account could read the site. ' +
        'Set one, such as ALLOWED_EMAIL_DOMAINS=example.com, or * for everyone.'
      );
  },
  describe: ({ values, others }) => ({
    label: values.OIDC_ISSUER?.host,
    admission: { needsHostedDomain: values.OIDC_ISSUER?.hostname === 'accounts.google.com' },
    // Given a discovery document's address, openid-client would skip its check of the issuer.
    issuer: values.OIDC_ISSUER?.href.replace(/\/\.well-known\/openid-configuration\/?$/, '') ?? '',
    /** Where this server reaches the provider, if that is not the issuer's origin. */
    internalOrigin: others.includes('better-auth')
      ? undefined
      : URL.parse(values.AUTH_INTERNAL_URL ?? '')?.origin,
    clientId: values.OIDC_CLIENT_ID ?? '',
    clientSecret: values.OIDC_CLIENT_SECRET,
    rolesClaim: values.OIDC_ROLES_CLAIM,
    scopes: values.OIDC_SCOPES,
    prompt: values.OIDC_PROMPT,
  }),
} satisfies Definition<typeof variables>;

export type OidcSettings = SettingsOf<typeof oidc>;
