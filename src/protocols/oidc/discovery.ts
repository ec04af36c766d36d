import * as oidc from 'openid-client';
import { unavailable } from '../../sdk/errors.ts';
import { providerFetch } from '../../sdk/provider-fetch.ts';
import type { TokenEndpoint } from './token-endpoint.ts';

/** Learns the provider's endpoints. Every call made with the result goes by `internalOrigin`, if there is one. */
export async function fetchConfiguration(
  options: { issuer: string; clientId: string },
  tokenEndpoint: TokenEndpoint,
  internalOrigin?: string,
): Promise<oidc.Configuration> {
  const issuer = new URL(options.issuer);
  let offered: string[] | undefined = undefined;
  const send: oidc.CustomFetch = async (address, given) => {
    const init = { ...given, headers: new Headers(given.headers) } as RequestInit & {
      headers: Headers;
    };
    const isInternal = internalOrigin && address.startsWith(`${issuer.origin}/`);
    const url = isInternal ? internalOrigin + address.slice(issuer.origin.length) : address;
    if (isInternal) init.headers.set('x-forwarded-host', issuer.host);
    if (isInternal) init.headers.set('x-forwarded-proto', issuer.protocol.slice(0, -1));
    if (init.body instanceof URLSearchParams) return tokenEndpoint.post(url, init, offered);
    const reply = await providerFetch(url, init);
    if (!isInternal || !reply.ok || !address.includes('/.well-known/')) return reply;
    // A provider may name its endpoints by the address that it was asked at, which no browser can reach.
    return new Response(
      (await reply.text()).replaceAll('\\/', '/').replaceAll(`"${internalOrigin}/`, `"${issuer.origin}/`),
      { headers: { 'content-type': 'application/json' } },
    );
  };
  const configuration = await oidc.discovery(issuer, options.clientId, undefined, oidc.None(), {
    [oidc.customFetch]: send,
    // The settings allow an http issuer on loopback alone.
    execute: issuer.protocol === 'http:' ? [oidc.allowInsecureRequests] : [],
  });
  const metadata = configuration.serverMetadata();
  if (!metadata.authorization_endpoint || !metadata.token_endpoint)
    throw unavailable('Discovery names no sign-in endpoints');
  offered = metadata.token_endpoint_auth_methods_supported;
  return configuration;
}
