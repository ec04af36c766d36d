import { withEnvFile } from '../config/env-file.ts';
import type { Audit } from '../config/manifest.ts';
import { readNames } from '../config/names.ts';
import { unquote, VARIABLES, type Environment } from '../config/variables.ts';
import { UsageError } from './outcome.ts';

/** What it takes to seal a value that the server will open: its address and its secrets, and nothing of a provider. */
export function readSealing(built: Audit | undefined): {
  env: Environment;
  secrets: string[];
  origin: string;
  base: string;
} {
  const { env } = readNames(withEnvFile('.env', process.env));
  const railway = env['RAILWAY_PUBLIC_DOMAIN'] && `https://${env['RAILWAY_PUBLIC_DOMAIN']}`;
  const site = VARIABLES.SITE_URL.safeParse(unquote(env['SITE_URL'] ?? '') || railway).data;
  const secrets = VARIABLES.COOKIE_SECRET.safeParse(unquote(env['COOKIE_SECRET'] ?? '')).data;
  if (!site || !secrets)
    throw new UsageError(
      "This needs the server's own SITE_URL and COOKIE_SECRET, in the environment or in .env.",
    );
  return { env, secrets, origin: site.origin, base: built?.base ?? site.pathname.replace(/\/+$/, '') };
}
