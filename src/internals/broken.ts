/** The message for a reliance on Astro or Starlight that no longer holds. `what` is what we rely on. */
export function brokenReliance(what: string): string {
  return `Gatehouse relies on this, and it does not hold with this Astro or Starlight: ${what}. Upgrade starlight-gatehouse, or go back to the versions that last built.`;
}
