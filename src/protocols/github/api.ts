import pLimit from 'p-limit';
import { unavailable } from '../../sdk/errors.ts';
import { SignInRefused } from '../oidc/client.ts';
import { providerFetch, providerJson } from '../../sdk/provider-fetch.ts';

const TEAMS_AT_ONCE = 8;

interface Account {
  id: number;
  login: string;
  name: string | null;
  avatar_url?: string;
}

/** What one person's token can learn from GitHub's REST API. A revoked token is a `SignInRefused`. */
export class GitHubApi {
  readonly #url: string;
  readonly #token: string;

  constructor(url: string, token: string) {
    this.#url = url;
    this.#token = token;
  }

  async account(): Promise<Account> {
    const account = await this.#get<Account>('/user');
    if (typeof account?.id !== 'number' || !account.login)
      throw unavailable("GitHub's /user did not name anyone");
    return account;
  }

  /** The primary one first. */
  async verifiedEmails(): Promise<string[]> {
    const emails = await this.#get<{ email: string; primary: boolean; verified: boolean }[]>('/user/emails');
    const verified = Array.isArray(emails) ? emails.filter((each) => each.verified) : [];
    return verified.sort((a, b) => Number(b.primary) - Number(a.primary)).map(({ email }) => email);
  }

  /** Those of `teams` that they are in. Each is asked about by itself, which counts child teams and needs no paging. */
  async teamsOf(login: string, organisation: string, teams: readonly string[]): Promise<string[]> {
    const isActive = async (group: string): Promise<boolean> =>
      (
        await this.#get<{ state?: string }>(
          `/orgs/${organisation}${group}/memberships/${encodeURIComponent(login)}`,
        )
      )?.state === 'active';
    if (!(await isActive(''))) throw refusal('not-a-member');
    const slugs = teams.filter((team) => /^[\p{L}\p{N}_][\p{L}\p{N}_.-]*$/u.test(team));
    const answers = await pLimit(TEAMS_AT_ONCE).map(slugs, (slug) =>
      isActive(`/teams/${encodeURIComponent(slug)}`),
    );
    return slugs.filter((_, number) => answers[number]);
  }

  /** `undefined` for what is not there, or not for this person to see. */
  async #get<T>(path: string): Promise<T | undefined> {
    const reply = await providerFetch(this.#url + path, {
      headers: { ...GITHUB_HEADERS, authorization: `Bearer ${this.#token}` },
    });
    if (![401, 403, 404].includes(reply.status)) return (await providerJson(reply, path)) as T;
    const { message } = (await reply.json().catch(() => ({}))) as { message?: unknown };
    const { headers, status } = reply;
    // A proxy's page is no answer of GitHub's.
    if (typeof message !== 'string') throw unavailable(`GitHub's ${path} answered ${status}`, { status });
    if (status === 401) throw new SignInRefused('GitHub no longer accepts this sign-in.');
    if (status === 404) return undefined;
    if (
      headers.has('retry-after') ||
      headers.get('x-ratelimit-remaining') === '0' ||
      /rate limit/i.test(message)
    )
      throw unavailable("GitHub's rate limit was reached", {
        status,
        retryAfterSeconds: Number(headers.get('retry-after')) || 60,
      });
    if (headers.has('x-github-sso') || /SAML/.test(message)) throw refusal('needs-saml');
    if (
      /OAuth App access restrictions|not accessible by integration/i.test(message) &&
      path.startsWith('/orgs/')
    )
      throw refusal('app-not-approved');
    // GitHub's way of saying no to an outsider, and to an app that may not read addresses.
    if (/must be a member/i.test(message) || path === '/user/emails') return undefined;
    throw new SignInRefused(`GitHub says: ${message}`);
  }
}

export const GITHUB_HEADERS = { accept: 'application/vnd.github+json', 'user-agent': 'starlight-gatehouse' };

function refusal(notice: SignInRefused['notice']): SignInRefused {
  return Object.assign(new SignInRefused(), { notice });
}
