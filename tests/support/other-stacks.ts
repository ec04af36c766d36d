// The two ways in that need no identity provider, with the same shape as those in stacks.ts.
import { createEmulator } from '../plugins/index.mjs';
import { Jar, postForm, request } from './http.ts';
import { freePort } from './processes.ts';
import { startBalancer, startFaultProxy } from './proxies.ts';
import { startSite } from './sites.ts';
import { SAMPLE_SECRET } from './stacks.ts';

export const PASSWORDS = {
  reader: 'crème brûlée for all',
  hr: 'sample-password-hr',
  finance: 'sample-password-finance',
};
const TEAMS = { hr: ['hr', 'both'], finance: ['finance', 'both'] };

async function stackOf(dist, port, env, signInAt, more = {}) {
  const url = `http://localhost:${port}`;
  const settings = { SITE_URL: url, COOKIE_SECURE: 'false', COOKIE_SECRET: SAMPLE_SECRET, ...env };
  const site = await startSite(dist, settings, port);
  const enter = async (name, path = '/') => {
    const jar = new Jar();
    const form = await jar.follow(`${url}/auth/sign-in?returnTo=${encodeURIComponent(path)}`);
    return { jar, landing: await jar.follow(...signInAt(form, name)), cookie: jar.header(url) };
  };
  return {
    ...more,
    url,
    site,
    settings,
    enter,
    signInAt,
    get: (path, options) => request(url + path, options),
    signIn: async (name) => (await enter(name)).cookie,
    close: () => Promise.all([site.stop(), more.close?.()]),
  };
}

export async function passwordStack(dist, { env = {} } = {}) {
  const passwords = {
    SITE_PASSWORD: PASSWORDS.reader,
    SITE_PASSWORD_HR: PASSWORDS.hr,
    SITE_PASSWORD_FINANCE: PASSWORDS.finance,
  };
  return stackOf(dist, await freePort(), { ...passwords, ...env }, ({ url }, name) => [
    url,
    postForm({ password: PASSWORDS[name] ?? name }, { origin: new URL(url).origin }),
  ]);
}

/** GitHub is the `emulate` package's, behind a proxy for faults. `outsider` is in the team `hr` of another organisation. */
export async function gitHubStack(dist, { env = {} } = {}) {
  const [port, emulatorPort] = [await freePort(), await freePort()];
  const proxy = await startFaultProxy(emulatorPort);
  const members = ['reader', 'hr', 'finance', 'both'].map((login) => ({ login, role: 'member' }));
  const owner = { login: 'owner', role: 'admin' };
  const client = { client_id: 'sample-client', client_secret: 'sample-secret' };
  const github = {
    users: [owner, ...members, { login: 'outsider' }].map(({ login }) => ({
      login,
      name: `Sample ${login}`,
      email: `${login}@example.com`,
    })),
    orgs: [
      { login: 'sample-org', members: [owner, ...members] },
      { login: 'other-org', members: [owner, { login: 'outsider' }, { login: 'reader' }] },
    ],
    oauth_apps: [
      { ...client, name: 'Sample docs', redirect_uris: [`http://localhost:${port}/auth/callback`] },
    ],
  };
  const seed = { github, tokens: { 'owner-token': { login: 'owner', scopes: ['admin:org'] } } };
  const emulator = await createEmulator({ service: 'github', port: emulatorPort, baseUrl: proxy.url, seed });
  const asOwner = async (method, path, body = undefined) => {
    const headers = { authorization: 'Bearer owner-token', 'content-type': 'application/json' };
    const { status, text } = await request(`http://127.0.0.1:${emulatorPort}${path}`, {
      method,
      headers,
      body: body && JSON.stringify(body),
    });
    if (status >= 400) throw new Error(`${method} ${path}: ${status} ${text}`);
  };
  const addTeam = async (org, name, logins) => {
    await asOwner('POST', `/orgs/${org}/teams`, { name });
    for (const login of logins) await asOwner('PUT', `/orgs/${org}/teams/${name}/memberships/${login}`, {});
  };
  for (const [name, logins] of Object.entries(TEAMS)) await addTeam('sample-org', name, logins);
  await addTeam('other-org', 'hr', ['outsider', 'reader']);

  const settings = {
    GITHUB_CLIENT_ID: client.client_id,
    GITHUB_CLIENT_SECRET: client.client_secret,
    GITHUB_ORG: 'sample-org',
    GITHUB_SERVER_URL: proxy.url,
    GITHUB_API_URL: proxy.url,
  };
  const signInAt = ({ url }, login) => [
    `${proxy.url}/login/oauth/callback`,
    postForm({ ...Object.fromEntries(new URL(url).searchParams), login }),
  ];
  const close = () => Promise.all([emulator.close(), proxy.close()]);
  return stackOf(dist, port, { ...settings, ...env }, signInAt, {
    provider: { proxy, asOwner, addTeam },
    close,
  });
}

/** Puts two servers that share only their settings in place of a stack's one. */
export async function withTwoReplicas(stack, dist) {
  await stack.site.stop();
  const replicas = await Promise.all([startSite(dist, stack.settings), startSite(dist, stack.settings)]);
  const closeBalancer = await startBalancer(
    stack.site.port,
    replicas.map(({ port }) => port),
  );
  const onEach = (act) => Promise.all(replicas.map(act));
  return {
    ...stack,
    site: {
      moveClock: (seconds) => onEach((each) => each.moveClock(seconds)),
      log: async () => (await onEach((each) => each.log())).flat(),
    },
    close: () => Promise.all([stack.close(), closeBalancer(), onEach((each) => each.stop())]),
  };
}
