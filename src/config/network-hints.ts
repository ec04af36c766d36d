import type { Environment } from './variables.ts';

const CERTIFICATE = /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_UNTRUSTED/;
const NO_WAY_OUT =
  /ENOTFOUND|EAI_AGAIN|ECONNREFUSED|ECONNRESET|ETIMEDOUT|E(NET|HOST)UNREACH|CONNECT_TIMEOUT|did not answer within/;

/** The variable that is likely to mend a failed call to the provider, by the system's code in its message. */
export function networkHint(message: string, env: Environment): string | undefined {
  if (CERTIFICATE.test(message))
    return "If its certificate comes from an authority of your own, set NODE_EXTRA_CA_CERTS to that authority's PEM file.";
  const proxy = ['HTTPS_PROXY', 'https_proxy', 'HTTP_PROXY', 'http_proxy'].find((name) => env[name]);
  const usesProxy = env['NODE_USE_ENV_PROXY'] === '1' || env['NODE_OPTIONS']?.includes('--use-env-proxy');
  if (!NO_WAY_OUT.test(message) || usesProxy) return undefined;
  if (proxy) return `${proxy} is set, but Node ignores it unless you also set NODE_USE_ENV_PROXY=1.`;
  return message.includes('ECONNREFUSED')
    ? undefined
    : 'If this machine goes out through a proxy, set HTTPS_PROXY and NODE_USE_ENV_PROXY=1.';
}
