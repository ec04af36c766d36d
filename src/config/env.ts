import type { AdmissionPolicy } from '../access/admission.ts';
import {
  chooseWays,
  describeWays,
  isUnused,
  unmetNeeds,
  type AllGiven,
  type Choice,
} from '../ways/choose.ts';
import type { Chosen, ValuesOf } from '../ways/definition.ts';
import { readNames } from './names.ts';
import { isLoopback, unquote, VARIABLES, type Environment } from './variables.ts';

type Name = keyof typeof VARIABLES;
type Values = ValuesOf<typeof VARIABLES>;

export interface Settings {
  /** The public origin. Unset only in development, where each request's own origin stands in. */
  siteUrl: string | undefined;
  ways: Chosen[];
  /** Whether `SIGN_IN_METHODS` is set, so that readers and the log say which way it was. */
  namesWays: boolean;
  cookieSecrets: string[];
  /** Where agents may be sent back to, beside loopback and the clients that we know. */
  agentRedirects: string[];
  cookieSecure: boolean;
  /** The roles of the stand-in reader, when development runs with no provider. */
  bypassRoles: string[] | undefined;
  admission: AdmissionPolicy;
  clientIpHeader: string | undefined;
  /** A cookie older than this is renewed through the provider. */
  recheckSeconds: number | undefined;
  /** Unset, it follows the size of the build. */
  pageCacheBytes: number | undefined;
  logPageViews: boolean;
  host: string | undefined;
  port: number | undefined;
}

/** `settings` is present only when there are no problems. Each problem names its variable and its fix. */
export interface ParsedSettings {
  settings: Settings | undefined;
  problems: string[];
  warnings: string[];
}

/** `base` and `hasDefaultAccess` are the built site's, where the caller has one. */
export function parseSettings(
  written: Environment,
  context: { production: boolean; base?: string; hasDefaultAccess?: boolean },
): ParsedSettings {
  const { env, problems, warnings } = readNames(written);
  const given = (name: string): string | undefined => unquote(env[name] ?? '') || undefined;
  const railwayDomain = given('RAILWAY_PUBLIC_DOMAIN');
  const onRailway = Boolean(
    railwayDomain ?? given('RAILWAY_ENVIRONMENT_ID') ?? given('RAILWAY_ENVIRONMENT_NAME'),
  );
  const defaults: Environment = {
    SITE_URL: railwayDomain && `https://${railwayDomain}`,
    AUTH_URL: context.production ? undefined : 'http://localhost:3001',
    CLIENT_IP_HEADER: onRailway ? 'x-real-ip' : undefined,
  };
  const text = (name: Name): string | undefined => given(name) ?? defaults[name];

  const choice = chooseWays({ env, isSet: (name) => given(name) !== undefined });
  problems.push(...choice.problems);
  if (choice.ways.length > 1 && !context.hasDefaultAccess)
    problems.push(
      `SIGN_IN_METHODS has ${choice.ways.length} ways in and ${context.hasDefaultAccess === undefined ? 'there is no build to show that defaultAccess is set, without which' : 'the site has no defaultAccess, so'} whoever comes by any of them would read all that no rule mentions. Set gatehouse({ defaultAccess: { roles: ['staff'] } }), or 'signed-in' if you mean that, and build the site.`,
    );
  warnings.push(...choice.warnings);

  const values: Record<string, unknown> = {};
  for (const name of Object.keys(VARIABLES) as Name[]) {
    if (
      text(name) === undefined ||
      name === 'SITE_PASSWORD' ||
      isUnused(name, choice, !!given('SIGN_IN_METHODS'))
    )
      continue;
    const result = VARIABLES[name].safeParse(text(name));
    if (text(name)?.includes('\uFFFD'))
      problems.push(`${name} has a letter that did not decode. Save .env as UTF-8.`);
    else if (result.success) values[name] = result.data;
    else problems.push(`${name} ${result.error.issues[0]?.message}`);
  }
  const isSet = (name: Name): boolean => text(name) !== undefined;
  problems.push(...conflicts(values, isSet, context));
  if (context.production || !isBypassed(values)) problems.push(...unmetNeeds(choice, { values, isSet, env }));

  warnings.push(...cautions(values, given, context.production));
  const settings =
    problems.length > 0 ? undefined : assemble(choice, { values, isSet, env }, context.production);
  const isLimited = ({ admission }: Pick<Settings, 'admission'>): boolean =>
    !!(admission.emailDomains ?? admission.roles);
  if (settings?.namesWays && isLimited(settings) && !settings.ways.some(isLimited))
    warnings.push(
      'ALLOWED_EMAIL_DOMAINS and ALLOWED_ROLES keep nobody out here, since they judge the app only where it is the one way in, and never a password or an invitation. Use defaultAccess and roles.',
    );
  return { settings, problems, warnings };
}

function* conflicts(
  values: Values,
  isSet: (name: Name) => boolean,
  { production, base }: { production: boolean; base?: string },
): Generator<string> {
  const site = values.SITE_URL;
  if (production && !isSet('SITE_URL')) {
    yield 'SITE_URL is not set. Set it to the address that readers use, such as https://docs.example.com.';
  }
  if (site && base !== undefined && !['', base].includes(site.pathname.replace(/\/+$/, ''))) {
    yield `SITE_URL has the path ${site.pathname}. Set it to ${site.origin}; a path belongs in Astro's \`base\` option.`;
  }
  if (site?.protocol === 'http:' && !isLoopback(site) && (values.COOKIE_SECURE ?? production)) {
    yield 'SITE_URL is http, where browsers drop a Secure cookie. Use https, or set COOKIE_SECURE=false.';
  }
  if (production && values.BYPASS_AUTH) {
    yield 'BYPASS_AUTH would open the site to everyone, and works only under `astro dev`. Unset it.';
  }
  if (production && isSet('BYPASS_ROLES')) yield 'BYPASS_ROLES works only under `astro dev`. Unset it.';
}

function cautions(
  values: Values,
  given: (name: string) => string | undefined,
  production: boolean,
): string[] {
  const warnings: string[] = [];
  if (given('BETTER_AUTH_SECRET')) {
    warnings.push(
      'BETTER_AUTH_SECRET is set here. Gatehouse never needs it, and it can forge sessions. Remove it from this service.',
    );
  }
  if (
    values.SITE_URL?.protocol === 'http:' &&
    isLoopback(values.SITE_URL) &&
    (values.COOKIE_SECURE ?? production)
  ) {
    warnings.push(
      'SITE_URL is http, and some browsers drop a Secure cookie even on localhost. Set COOKIE_SECURE=false.',
    );
  }
  if (values.OIDC_ISSUER && !values.OIDC_CLIENT_SECRET) {
    warnings.push(
      'OIDC_CLIENT_SECRET is not set, so this site signs in as a public client. Set it if the provider issued one.',
    );
  }
  return warnings;
}

function isBypassed(values: Values): boolean {
  return values.BYPASS_AUTH ?? values.BYPASS_ROLES !== undefined;
}

function assemble(choice: Choice, given: AllGiven, production: boolean): Settings {
  const { values } = given;
  const limit = (entries: string[] | undefined): string[] | undefined =>
    entries?.includes('*') ? undefined : entries;
  const admission = {
    emailDomains: limit(values.ALLOWED_EMAIL_DOMAINS),
    roles: limit(values.ALLOWED_ROLES),
    denied: values.DENIED_READERS,
    needsHostedDomain: false,
  };
  return {
    siteUrl: values.SITE_URL?.origin,
    ways: describeWays(choice, given, admission),
    namesWays: values.SIGN_IN_METHODS !== undefined,
    cookieSecrets: values.COOKIE_SECRET ?? [],
    agentRedirects: values.MCP_REDIRECT_URIS ?? [],
    cookieSecure: values.COOKIE_SECURE ?? production,
    bypassRoles: !production && isBypassed(values) ? (values.BYPASS_ROLES ?? []) : undefined,
    admission,
    clientIpHeader: values.CLIENT_IP_HEADER,
    recheckSeconds: values.SESSION_RECHECK_SECONDS,
    pageCacheBytes: values.PAGE_CACHE_MB && Math.floor(values.PAGE_CACHE_MB * 1024 * 1024),
    logPageViews: values.LOG_PAGE_VIEWS ?? false,
    host: values.HOST,
    port: values.PORT,
  };
}
