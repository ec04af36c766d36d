import { defineRailway, preserve, project, service } from 'railway/iac';

/** This file owns one service. Without a partial, applying it would plan to delete all the others. */
export const partial = 'gatehouse';

/** Your service's name on Railway. */
const SERVICE = 'docs';

/** Their values stay in Railway. Add any variable of your own that the service has. */
const KEPT_VARIABLES = [
  'SITE_URL',
  'AUTH_URL',
  'AUTH_INTERNAL_URL',
  'AUTH_SIGN_IN_PATH',
  'COOKIE_SECURE',
  'ALLOWED_EMAIL_DOMAINS',
  'ALLOWED_ROLES',
  'CLIENT_IP_HEADER',
  'OIDC_ISSUER',
  'OIDC_CLIENT_ID',
  'OIDC_CLIENT_SECRET',
  'OIDC_ROLES_CLAIM',
  'OIDC_SCOPES',
  'OIDC_PROMPT',
  'COOKIE_SECRET',
  'SESSION_MAX_HOURS',
  'PAGE_CACHE_MB',
  'LOG_PAGE_VIEWS',
  'HOST',
  'PORT',
];

export default defineRailway((context) => {
  const docs = service(SERVICE, {
    build: { builder: 'RAILPACK', buildCommand: 'npm run build' },
    start: 'HOST=0.0.0.0 node ./dist/server/entry.mjs',
    healthcheck: '/healthz',
    healthcheckTimeout: 60,
    deploy: { drainingSeconds: 30 },
    env: Object.fromEntries(KEPT_VARIABLES.map((name) => [name, preserve()])),
  });
  // `managed: false` asks the CLI to leave unlisted variables alone too. The package's types do not have it yet.
  const definition = { resources: [docs], variables: { managed: false } };
  return project(context?.projectName ?? 'docs', definition);
});
