import type { Finding } from '../definition.ts';
import { checkKeys } from '../keys-check.ts';
import type { ProxySettings } from './settings.ts';

export async function check({ jwksUrl }: ProxySettings): Promise<Finding[]> {
  return [
    await checkKeys('proxy', 'PROXY_JWKS_URL', jwksUrl),
    {
      check: 'proxy',
      status: 'not-checked',
      message: "What takes a request through the proxy: its header, and the token's issuer and audience.",
      fix: 'Open the site through the proxy. If it refuses you, its log names the check that failed.',
    },
  ];
}
