import { AuthError, unavailable } from '../../sdk/errors.ts';
import { providerFetch } from '../../sdk/provider-fetch.ts';

/** Giving up on a refresh would lose the rotated token that its answer holds. */
const REFRESH_TIMEOUT_MS = 25_000;

/** The provider itself said no to a grant. */
export class GrantRefused extends Error {}

/** The provider does not accept this site's client id and secret, which only the operator can mend. */
export class ClientRefused extends AuthError {
  constructor(reason: string) {
    super('ERR_PROVIDER_UNAVAILABLE', `The provider refused this site's client id or secret (${reason})`);
  }
}

type Method = (body: URLSearchParams, headers: Headers) => void;

/** Sends the client's secret in the way that it is registered for, which discovery cannot tell, and sorts out refusals. */
export class TokenEndpoint {
  readonly #clientId: string;
  readonly #secret: string | undefined;
  #methods: Method[] | undefined;

  constructor(clientId: string, secret: string | undefined) {
    this.#clientId = clientId;
    this.#secret = secret;
  }

  /** `offered` is the provider's `token_endpoint_auth_methods_supported`. Returns a reply only if it is no refusal. */
  async post(url: string, init: RequestInit, offered: readonly string[] | undefined): Promise<Response> {
    const methods = (this.#methods ??= this.#methodsFor(offered ?? ['client_secret_basic']));
    let reason = '';
    for (const method of methods) {
      const [body, headers] = [new URLSearchParams(init.body as URLSearchParams), new Headers(init.headers)];
      method(body, headers);
      const options = body.get('grant_type') === 'refresh_token' ? { timeoutMs: REFRESH_TIMEOUT_MS } : {};
      const reply = await providerFetch(url, { ...init, body, headers }, options);
      const refusal = await refusalIn(reply, new URL(url).pathname);
      if (refusal?.isOfClient) {
        reason ||= refusal.reason;
        continue;
      }
      this.#methods = [method, ...methods.filter((other) => other !== method)];
      if (refusal) throw new GrantRefused(refusal.reason);
      return reply;
    }
    throw new ClientRefused(reason);
  }

  #methodsFor(offered: readonly string[]): Method[] {
    const [id, secret] = [this.#clientId, this.#secret];
    if (!secret) return [(body) => body.set('client_id', id)];
    const post: Method = (body) => (body.set('client_id', id), body.set('client_secret', secret));
    const basic =
      (escape: (text: string) => string): Method =>
      (body, headers) => {
        body.delete('client_id');
        headers.set(
          'authorization',
          `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${escape(id)}:${escape(secret)}`)))}`,
        );
      };
    const [hasBasic, hasPost] = ['client_secret_basic', 'client_secret_post'].map((name) =>
      offered.includes(name),
    );
    // Providers disagree about whether to unescape Basic, so a secret that needs escaping tries the body first.
    const isPlain = /^[\w.~-]+$/.test(id + secret);
    const basics =
      hasBasic || !hasPost ? [basic(encodeURIComponent), ...(isPlain ? [] : [basic(String)])] : [];
    const posts = hasPost ? [post] : [];
    return isPlain ? [...basics, ...posts] : [...posts, ...basics];
  }
}

/** A refusal of any spelling. A reply that is not the provider's own, such as a proxy's page, is an outage. */
async function refusalIn(
  reply: Response,
  endpoint: string,
): Promise<{ reason: string; isOfClient: boolean } | undefined> {
  const body = (await reply
    .clone()
    .json()
    .catch(() => undefined)) as
    { error?: unknown; error_description?: unknown; access_token?: unknown } | null | undefined;
  if (reply.ok && (!body?.error || body.access_token)) return undefined;
  const challenge = reply.headers.get('www-authenticate');
  const code = typeof body?.error === 'string' ? body.error : /\berror="?(\w+)/.exec(challenge ?? '')?.[1];
  const isItsOwn =
    [200, 400, 401, 403, 422].includes(reply.status) &&
    (code !== undefined || (typeof body === 'object' && body !== null));
  if (!isItsOwn && !(reply.status === 401 && challenge))
    throw unavailable(`The provider's ${endpoint} answered ${reply.status}`, { status: reply.status });
  const description = typeof body?.error_description === 'string' ? body.error_description : '';
  const isOfClient =
    code === 'invalid_client' ||
    code === 'incorrect_client_credentials' ||
    (code === 'unauthorized_client' && (reply.status === 401 || /secret|credentials/i.test(description))) ||
    (code === undefined && /^basic\b/i.test(challenge ?? ''));
  return {
    reason: [code ?? (isOfClient ? 'invalid_client' : `status ${reply.status}`), description]
      .filter(Boolean)
      .join(': '),
    isOfClient,
  };
}
