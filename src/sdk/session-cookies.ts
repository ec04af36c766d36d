const SESSION_TOKEN = /^[^=]*[.-]session_token=./;
const PROVIDER_COOKIE = /^[^=]*[.-](session_token(_multi-[^=]*)?|session_data(\.\d+)?|dont_remember)=/;

/**
 * Better Auth's own cookies out of a `Cookie` header, byte for byte and whatever their prefix.
 * Returns `null` if none of them is a session, in which case there is no point in calling the provider.
 */
export function sessionCookies(cookieHeader: string | null | undefined): string | null {
  const pairs = (cookieHeader ?? '').split(';').map((pair) => pair.trim());
  if (!pairs.some((pair) => SESSION_TOKEN.test(pair))) return null;
  return pairs.filter((pair) => PROVIDER_COOKIE.test(pair)).join('; ');
}
