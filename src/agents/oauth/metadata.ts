import { CONSENT_ROUTE } from '../../config/site.ts';
import { siteOrigin } from '../../request/addresses.ts';
import type { Visit } from '../../request/visit.ts';
import { site } from '../../site/site.ts';

const [RESOURCE, SERVER] = [
  '/.well-known/oauth-protected-resource',
  '/.well-known/oauth-authorization-server',
];

export function resourceMetadataUrl(visit: Visit): string {
  return `${siteOrigin(visit)}${RESOURCE}${site.base}/mcp`;
}

/** Whether a client's `resource` parameter, if it sent one, is this site. */
export function isOurResource(visit: Visit, resource: string | null): boolean {
  const home = siteOrigin(visit) + site.base;
  return (
    resource === null || [home, `${home}/mcp`].includes(URL.parse(resource)?.href.replace(/\/$/, '') ?? '')
  );
}

/** RFC 9728 and RFC 8414. The site is its own authorization server, since few providers register clients on demand. */
export function answerMetadata(visit: Visit): Response | undefined {
  const path = visit.url.pathname.replace(/\/$/, '');
  const issuer = siteOrigin(visit) + site.base;
  if ([`${RESOURCE}${site.base}/mcp`, site.base + RESOURCE].includes(path))
    return Response.json({
      resource: `${issuer}/mcp`,
      authorization_servers: [issuer],
      bearer_methods_supported: ['header'],
    });
  if (![SERVER + site.base, site.base + SERVER].includes(path)) return undefined;
  return Response.json({
    issuer,
    authorization_endpoint: issuer + CONSENT_ROUTE,
    token_endpoint: `${issuer}${CONSENT_ROUTE}/token`,
    registration_endpoint: `${issuer}${CONSENT_ROUTE}/register`,
    response_types_supported: ['code'],
    grant_types_supported: ['authorization_code', 'refresh_token'],
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: ['none'],
  });
}
