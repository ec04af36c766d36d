import { z } from 'zod';
import { secureAddress } from '../../config/forms.ts';
import type { Definition, SettingsOf } from '../definition.ts';

/** GitHub Actions sets the two addresses, so those choose nothing. */
export const GITHUB_NAMES = ['GITHUB_CLIENT_ID', 'GITHUB_CLIENT_SECRET', 'GITHUB_ORG'] as const;

function gitHubAddress(example: string): z.ZodType<string, string> {
  return secureAddress(example).transform((url) => url.origin + url.pathname.replace(/\/+$/, ''));
}

const variables = {
  GITHUB_CLIENT_ID: z.string(),
  GITHUB_CLIENT_SECRET: z.string(),
  GITHUB_ORG: z
    .string()
    .transform((text) => text.replace(/^(@|https:\/\/[^/]+\/(orgs\/)?)|\/+$/g, ''))
    .pipe(z.string().regex(/^[\w-]+$/, "must be one organisation's name, as in github.com/<name>.")),
  GITHUB_SERVER_URL: gitHubAddress('https://github.example.com'),
  GITHUB_API_URL: gitHubAddress('https://github.example.com/api/v3'),
};

export const gitHub = {
  variables,
  seals: true,
  *problems({ isSet }) {
    for (const name of GITHUB_NAMES.filter((each) => !isSet(each)))
      yield `${name} is not set. Signing in with GitHub needs an OAuth app's client id and secret, and your organisation's name.`;
  },
  describe: ({ values: { GITHUB_SERVER_URL: server = 'https://github.com', ...values } }) => ({
    label: 'GitHub',
    issuer: `${server}/login/oauth`,
    apiUrl:
      values.GITHUB_API_URL ??
      (/\/\/github\.com$|\.ghe\.com$/.test(server) ? server.replace('//', '//api.') : `${server}/api/v3`),
    clientId: values.GITHUB_CLIENT_ID ?? '',
    clientSecret: values.GITHUB_CLIENT_SECRET ?? '',
    organisation: values.GITHUB_ORG ?? '',
  }),
} satisfies Definition<typeof variables>;

export type GitHubSettings = SettingsOf<typeof gitHub>;
