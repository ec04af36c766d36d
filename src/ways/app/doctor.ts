import type { Examined, Finding } from '../definition.ts';
import { checkKeys } from '../keys-check.ts';
import { algorithmOf } from './public-keys.ts';
import type { AppSettings } from './settings.ts';

export async function check(
  { keys, jwksUrl, givesOnly, role }: AppSettings,
  { siteUrl, base = '' }: Examined,
): Promise<Finding[]> {
  const findings: Finding[] = [
    jwksUrl
      ? await checkKeys('app', 'APP_JWKS_URL', jwksUrl)
      : {
          check: 'app',
          status: 'ok',
          message: `APP_PUBLIC_KEY checks tokens signed with ${keys.map(algorithmOf).join(', ')}.`,
        },
    {
      check: 'app',
      status: 'not-checked',
      message: `What your app signs. A token needs aud ${siteUrl}${base}, and goes to ${siteUrl}${base}/auth/callback?token=`,
      fix: 'Sign in once in a browser. A refusal names the check that failed.',
    },
  ];
  if (givesOnly?.length === 0 && !role)
    findings.push({
      check: 'app',
      status: 'warning',
      message: "Beside another way in, the app's readers get no role.",
      fix: 'Write app:customer in SIGN_IN_METHODS, or list the roles that it may give in APP_ROLES.',
    });
  return findings;
}
