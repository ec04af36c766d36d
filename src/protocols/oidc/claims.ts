export type Claims = Record<string, unknown>;

/** The claim of this name. Dots step into objects, unless they are part of a name, as in a URL. */
export function readClaim(claims: unknown, name: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined;
  if (Object.hasOwn(claims, name)) return (claims as Claims)[name];
  for (const [key, value] of Object.entries(claims)) {
    const nested = name.startsWith(`${key}.`) ? readClaim(value, name.slice(key.length + 1)) : undefined;
    if (nested !== undefined) return nested;
  }
  return undefined;
}

/** Whether Microsoft Entra left this claim out because the person is in too many groups. */
export function isOverage(claims: Claims, name: string): boolean {
  const moved = readClaim(claims['_claim_names'], name) !== undefined;
  return moved || (name === 'groups' && claims['hasgroups'] === true);
}
