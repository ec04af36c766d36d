const SERVICES =
  /docsearch|algolia|typesense|meili|orama-?cloud|kapa|inkeep|biel|markprompt|trieve|mixedbread|upstash/i;

/** A warning for each plugin or integration that is named after a search service. */
export function hostedSearchIn(plugins: readonly { name: string }[]): string[] {
  return [...new Set(plugins.map(({ name }) => name))]
    .filter((name) => SERVICES.test(name))
    .map(
      (name) =>
        `${name} searches through a hosted service, outside the gate. Whatever is sent to its index, anyone who has the key in your pages can read. Remove it to get Gatehouse's own search, or index public pages only.`,
    );
}
