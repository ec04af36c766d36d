import { z } from 'zod';
import { roleList, secureAddress } from '../../config/forms.ts';
import { NO_LIMITS, type Definition, type SettingsOf } from '../definition.ts';
import { readPublicKeys } from './public-keys.ts';

const variables = {
  APP_SIGN_IN_URL: secureAddress('https://app.example.com/docs-sign-in', { takesQuery: true }),
  APP_PUBLIC_KEY: z.string().transform((text, context) => {
    try {
      return readPublicKeys(text);
    } catch (error) {
      context.addIssue((error as Error).message);
      return z.NEVER;
    }
  }),
  APP_JWKS_URL: secureAddress('https://app.example.com/.well-known/jwks.json'),
  APP_ROLES: roleList().refine((roles) => !roles.includes('*'), {
    error: 'must name each role that the app may give, such as pro,enterprise.',
  }),
  APP_SIGN_OUT_URL: secureAddress('https://app.example.com/sign-out', { takesQuery: true }),
};

export const app = {
  variables,
  seals: true,
  *problems({ isSet }) {
    if (!isSet('APP_SIGN_IN_URL'))
      yield 'APP_SIGN_IN_URL is not set. Set it to the route of your app that signs a token for its user.';
    if (!isSet('APP_PUBLIC_KEY') && !isSet('APP_JWKS_URL'))
      yield "APP_PUBLIC_KEY is not set. Set it to the public half of your app's key, or set APP_JWKS_URL.";
    if (isSet('APP_PUBLIC_KEY') && isSet('APP_JWKS_URL'))
      yield 'APP_PUBLIC_KEY and APP_JWKS_URL are both set. Keep one: either can hold several keys.';
  },
  describe: ({ values, others }) => ({
    label: values.APP_SIGN_IN_URL?.hostname,
    asksEachTime: true,
    // A customer's `admin` is not the staff's.
    givesOnly: values.APP_ROLES ?? (others.length > 0 ? [] : undefined),
    ...(others.length > 0 && { admission: NO_LIMITS, earnsNothingByEmail: true }),
    signInUrl: values.APP_SIGN_IN_URL?.href ?? '',
    signOutUrl: values.APP_SIGN_OUT_URL?.href,
    keys: values.APP_PUBLIC_KEY ?? [],
    jwksUrl: values.APP_JWKS_URL?.href,
  }),
} satisfies Definition<typeof variables>;

export type AppSettings = SettingsOf<typeof app>;
