const THIS_SITE = 'https://this-site.invalid';

/** A path on this site, as a browser would resolve it and safe in a `Location` header. Anything else gives `/`. */
export function normalizeReturnTo(value: unknown): string {
  // Browsers drop tabs and line breaks, and read a backslash as a slash: each can hide a second host.
  if (typeof value !== 'string' || !/^\/(?![/\\])/.test(value) || /\p{Cc}/u.test(value)) return '/';
  const path = new URL(value, THIS_SITE).href.slice(THIS_SITE.length);
  // Dot segments can leave two leading slashes behind, as in `/.//host`.
  return path.startsWith('//') ? '/' : path;
}
