/** Met by a reader who holds any one of these roles. */
export type Requirement = readonly string[];

/** Who may read something. A list asks for a signed-in reader who meets every requirement in it. */
export type Audience = 'public' | 'signed-in' | readonly Requirement[];

/** A signed-in reader, or `null` for a stranger. */
export type Reader = { readonly roles: readonly string[] } | null;

export function requirementsOf(audience: Audience): readonly Requirement[] {
  return typeof audience === 'string' ? [] : audience;
}

export function meets(reader: Reader, requirement: Requirement): boolean {
  return reader !== null && requirement.some((role) => reader.roles.includes(role));
}

export function mayRead(reader: Reader, audience: Audience): boolean {
  if (audience === 'public') return true;
  return reader !== null && requirementsOf(audience).every((requirement) => meets(reader, requirement));
}

/** Whether everyone in `inner` is also in `outer`. */
export function isWithin(inner: Audience, outer: Audience): boolean {
  if (outer === 'public') return true;
  if (inner === 'public') return false;
  return requirementsOf(outer).every((wanted) =>
    requirementsOf(inner).some((held) => isSubset(held, wanted)),
  );
}

/** Whether everyone in one of the `narrower` is also in one of the `wider`. */
export function covers(wider: readonly Audience[], narrower: readonly Audience[]): boolean {
  return narrower.every((audience) => wider.some((other) => isWithin(audience, other)));
}

/** The readers who are in all of the audiences, written so that equal audiences come out equal. */
export function narrow(first: Audience, ...others: Audience[]): Audience {
  const audiences = [first, ...others];
  if (audiences.every((audience) => audience === 'public')) return 'public';
  const sorted = audiences.flatMap(requirementsOf).map((requirement) => [...new Set(requirement)].sort());
  const needed = dropCovered(sorted, (requirement, other) => isSubset(other, requirement));
  return needed.length > 0 ? needed.sort((a, b) => (a.join() < b.join() ? -1 : 1)) : 'signed-in';
}

/** The shortest list of audiences that holds the same readers as this one. */
export function widest(audiences: readonly Audience[]): Audience[] {
  return dropCovered(audiences, isWithin);
}

/** The readers who are in one of the first audiences and in one of the second. */
export function intersect(first: readonly Audience[], second: readonly Audience[]): Audience[] {
  return widest(first.flatMap((audience) => second.map((other) => narrow(audience, other))));
}

export function describeAudience(audience: Audience): string {
  if (typeof audience === 'string') return audience;
  const parts = audience.map((roles) =>
    roles.length > 1 && audience.length > 1 ? `(${roles.join(' or ')})` : roles.join(' or '),
  );
  return `roles: ${parts.join(' and ')}`;
}

/** Names the readers who are in any of the audiences. */
export function describeAudiences(audiences: readonly Audience[]): string {
  return audiences.map(describeAudience).sort().join('; ') || 'nobody';
}

function isSubset(small: Requirement, large: Requirement): boolean {
  return small.every((role) => large.includes(role));
}

function dropCovered<T>(items: readonly T[], isCoveredBy: (item: T, other: T) => boolean): T[] {
  let kept: T[] = [];
  for (const item of items) {
    if (kept.some((other) => isCoveredBy(item, other))) continue;
    kept = [...kept.filter((other) => !isCoveredBy(other, item)), item];
  }
  return kept;
}
