import { randomBytes } from 'node:crypto';
import { DatabaseSync } from 'node:sqlite';
import { betterAuth, type Auth, type BetterAuthOptions } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { fromNodeHeaders, toNodeHandler } from 'better-auth/node';
import { admin, jwt } from 'better-auth/plugins';
import { SAMPLE_ACCOUNTS, SAMPLE_PASSWORD, type Account } from './accounts.ts';
import { listenOnLoopback, type Listening } from './listen.ts';
import { demoPage, signInForms } from './page.ts';

/** The fragment never reaches a server, so only this page can carry it on to the callback. */
const SIGN_IN_SCRIPT = `<script>
  addEventListener('submit', async (event) => {
    event.preventDefault();
    const query = new URLSearchParams(location.search);
    const fields = Object.fromEntries(new FormData(event.target, event.submitter));
    const onward = query.has('sig') ? { oauth_query: location.search.slice(1) } : { callbackURL: query.get('callbackURL') ?? document.querySelector('[data-site]').dataset.site };
    const reply = await fetch('/api/auth/sign-in/email', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ ...fields, ...onward }),
    }).catch(() => undefined);
    const answer = await reply?.json().catch(() => undefined);
    if (reply?.ok) location.replace(answer.url + location.hash);
    else document.querySelector('[role=alert]').textContent = answer?.message ?? 'The provider did not answer.';
  });
</script>`;

export interface BetterAuthDemoOptions {
  /** As browsers see it. */
  url: string;
  port: number;
  siteUrl: string;
  accounts?: readonly Account[];
  jwt?: Parameters<typeof jwt>[0];
  /** Added to the demo's own configuration. */
  configure?: BetterAuthOptions;
}

/** A real Better Auth server. Its database and its secret last as long as the process. */
export async function startBetterAuth(
  options: BetterAuthDemoOptions,
): Promise<Listening & { auth: Auth; database: DatabaseSync }> {
  const { url, port, siteUrl, accounts = SAMPLE_ACCOUNTS, configure = {} } = options;
  const database = new DatabaseSync(':memory:');
  const configuration: BetterAuthOptions = {
    baseURL: url,
    secret: randomBytes(32).toString('base64'),
    database,
    trustedOrigins: [siteUrl],
    emailAndPassword: { enabled: true },
    telemetry: { enabled: false },
    ...configure,
    plugins: [jwt(options.jwt), admin(), ...(configure.plugins ?? [])],
  };
  await (await getMigrations(configuration)).runMigrations();
  const auth = betterAuth(configuration);
  for (const { name, email, roles, emailVerified = true } of accounts) {
    await auth.api.signUpEmail({ body: { name, email, password: SAMPLE_PASSWORD } });
    database
      .prepare('update user set role = ?, emailVerified = ? where email = ?')
      .run(roles.join() || 'user', Number(emailVerified), email);
  }

  const api = toNodeHandler(auth);
  const page = demoPage(
    'Sign in',
    `<div data-site="${siteUrl}">${signInForms(accounts)}</div>${SIGN_IN_SCRIPT}`,
  );
  const listening = await listenOnLoopback(port, async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '/', url);
    if (pathname !== '/sign-in' && pathname !== '/') return api(request, response);
    // Someone who is already signed in goes straight back, and only ever to the site.
    const callback = URL.parse(searchParams.get('callbackURL') ?? '');
    const session = await auth.api.getSession({
      headers: fromNodeHeaders(request.headers),
      query: { disableCookieCache: true },
    });
    if (session && callback?.origin === siteUrl) response.writeHead(302, { location: callback.href }).end();
    else
      response
        .writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' })
        .end(page);
  });
  return { ...listening, auth, database };
}
