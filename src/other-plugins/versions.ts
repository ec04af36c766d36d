// starlight-versions keeps each version's sidebar in a group at the top level, and throws if that group is missing.

export const VERSIONS_PLUGIN = 'starlight-versions-plugin';

export function isVersionGroup(label: string, versions: readonly string[]): boolean {
  return versions.length > 0 && (versions.includes(label) || label.startsWith('Symbol(StarlightVersions'));
}
