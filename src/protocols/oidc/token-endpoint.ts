import { AuthError, unavailable } from '../../sdk/errors.ts';
import { providerFetch } from '../../sdk/provider-fetch.ts';

/** Giving up on a refresh would lose the rotated token that its answer holds. */
const REFRESH_TIMEOUT_MS = 25_000;
const MAX_WORDS_LENGTH = 300;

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
      const secrets = [
        this.#secret,
        ...['code', 'code_verifier', 'refresh_token', 'token'].map((name) => body.get(name)),
      ];
      const refusal = refusalIn(reply, await reply.clone().text(), new URL(url).pathname, secrets);
      if (refusal?.isOfClient) {
        reason ||= refusal.reason;
        continue;
      }
      this.#methods = [method, ...methods.filter((other) => other !== method)];
      if (refusal) throw new GrantRefused(refusal.reason);
      return withoutBlanks(reply);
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

type Fields = Record<string, unknown>;

/** A refusal of any spelling. `secrets` are what was sent, which some providers quote back. */
function refusalIn(
  reply: Response,
  text: string,
  endpoint: string,
  secrets: (string | null | undefined)[],
): { reason: string; isOfClient: boolean } | undefined {
  const { status, headers } = reply;
  const body = fieldsIn(text);
  if (reply.ok && (!body?.['error'] || body['access_token'])) return undefined;
  const challenge = headers.get('www-authenticate');
  const code =
    typeof body?.['error'] === 'string' ? body['error'] : /\berror="?(\w+)/.exec(challenge ?? '')?.[1];
  // These come from what stands before the endpoint: a redirect, a missing route, a proxy, a firewall's page.
  const isFirewall = status === 403 && !code && headers.get('content-type')?.includes('html');
  if ((status >= 300 && status < 400) || [404, 407, 408].includes(status) || isFirewall)
    throw unavailable(`The provider's ${endpoint} answered ${status}`, { status });
  const description = typeof body?.['error_description'] === 'string' ? body['error_description'] : '';
  const isOfClient =
    code === 'invalid_client' ||
    code === 'incorrect_client_credentials' ||
    (code === 'unauthorized_client' && (status === 401 || /secret|credentials/i.test(description))) ||
    (code === undefined && /^basic\b/i.test(challenge ?? ''));
  const words = secrets.reduce<string>(
    (left, secret) => (secret ? left.replaceAll(secret, '…') : left),
    description || (code || reply.ok ? '' : text.replace(/<[^<>]*>/g, ' ')),
  );
  const reason = [
    code ?? (isOfClient ? 'invalid_client' : `status ${status}`),
    words.replace(/\s+/g, ' ').trim().slice(0, MAX_WORDS_LENGTH),
  ];
  return { reason: reason.filter(Boolean).join(': '), isOfClient };
}

/** A field that is zero or empty is one that was not given. */
async function withoutBlanks(reply: Response): Promise<Response> {
  const body = fieldsIn(await reply.clone().text());
  return body
    ? Response.json(Object.fromEntries(Object.entries(body).filter(([, value]) => value && value !== '0')))
    : reply;
}

function fieldsIn(text: string): Fields | undefined {
  try {
    return Object(JSON.parse(text)) as Fields;
  } catch {
    return undefined;
  }
}
