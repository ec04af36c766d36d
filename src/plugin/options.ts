import { foldEmail } from '../access/admission.ts';
import { parseRoles, splitTypedRoles } from '../access/roles.ts';
import { parseAccess, type Access } from '../access/declaration.ts';
import type { Site } from '../config/site.ts';
import { FIELD_NAME } from '../fields/placeholders.ts';
import { failOn } from '../protect/complaints.ts';

export interface GatehouseOptions {
  /**
   * Who may read the pages, files and routes that each glob names, from the site's root and without its `base`.
   * Where several rules apply, all must be met.
   *
   * @example { 'hr/**': { roles: ['hr'] }, 'welcome/**': 'public' }
   */
  access?: Record<string, Access>;
  /** Who may read whatever no rule and no frontmatter mentions. Default: `signed-in`. With several ways in, it must be set. */
  defaultAccess?: Access;
  /**
   * Gives roles to email addresses, for providers that have no groups. The provider must have verified the address.
   *
   * @example { hr: ['sample@example.com'] }
   */
  roles?: Record<string, string | readonly string[]>;
  /** Lets a reader's AI agent read as that reader: Markdown for each page, `/llms.txt`, and MCP at `/mcp`. */
  agents?: boolean;
  /** Lets no guess decide who gets a file. The build stops instead, and prints the rules to paste into `access`. */
  strict?: boolean;
  /**
   * The claims that pages may show each reader, as `{{reader.apiKey}}` in code or with `<ReaderField>`.
   *
   * @example ['apiKey', 'company']
   */
  readerFields?: readonly string[];
  /**
   * Labels for the sidebar's groups, by their folders' names. With it, any other such as `team-guides` becomes "Team guides".
   *
   * @example { hr: 'Human resources' }
   */
  groupLabels?: Record<string, string>;
}

const OPTIONS = ['access', 'defaultAccess', 'roles', 'agents', 'strict', 'readerFields', 'groupLabels'];

export function parseOptions(
  options: GatehouseOptions,
): Pick<Site, 'rules' | 'defaultAccess' | 'members' | 'agents' | 'strict' | 'readerFields' | 'groupLabels'> {
  const problems = Object.keys(options)
    .filter((key) => !OPTIONS.includes(key))
    .map((key) => `gatehouse() has no option \`${key}\`. Its options are ${OPTIONS.join(', ')}.`);
  const { agents = false, strict = false } = options;
  for (const [key, value] of Object.entries({ agents, strict }))
    if (typeof value !== 'boolean') problems.push(`gatehouse({ ${key} }) must be true or false.`);
  const entriesOf = (key: keyof GatehouseOptions, example: string): [string, unknown][] => {
    const map: unknown = options[key] ?? {};
    if (Object.prototype.toString.call(map) === '[object Object]') return Object.entries(map as object);
    problems.push(`gatehouse({ ${key} }) must be a map, such as ${example}.`);
    return [];
  };

  const rules = entriesOf('access', "{ 'hr/**': { roles: ['hr'] } }").flatMap(([glob, access]) => {
    try {
      if (/^\s*(!|$)/.test(glob))
        throw new Error('A glob cannot be empty or start with `!`. Name what the rule covers.');
      return [{ glob, audience: parseAccess(access) }];
    } catch (error) {
      problems.push(`Astro config, rule '${glob}': ${(error as Error).message}`);
      return [];
    }
  });

  let defaultAccess: Site['defaultAccess'];
  try {
    if (options.defaultAccess !== undefined) defaultAccess = parseAccess(options.defaultAccess);
  } catch (error) {
    problems.push(`Astro config, defaultAccess: ${(error as Error).message}`);
  }

  const members = new Map<string, string[]>();
  for (const [written, listed] of entriesOf('roles', "{ hr: ['sample@example.com'] }")) {
    const emails = [listed]
      .flat()
      .flatMap((entry) => String(entry).split(','))
      .map(foldEmail);
    const stray = emails.find((email) => !/^[^@\s*]+@[^@\s*]+$/.test(email));
    if (stray !== undefined) {
      problems.push(
        `Astro config, roles.${written}: "${stray}" is no email address. Write roles: { hr: ['sample@example.com'] }.`,
      );
    }
    for (const role of parseRoles(splitTypedRoles(written)))
      members.set(role, [...(members.get(role) ?? []), ...emails]);
  }
  const readerFields = [options.readerFields ?? []].flat();
  for (const name of readerFields.filter((each) => typeof each !== 'string' || !FIELD_NAME.test(each)))
    problems.push(
      `Astro config, readerFields: ${JSON.stringify(name)} is no name of a field. Use letters, digits, _ and -, as in readerFields: ['apiKey', 'company'].`,
    );
  for (const [folder, label] of entriesOf('groupLabels', "{ hr: 'Human resources' }"))
    if (typeof label !== 'string')
      problems.push(`Astro config, groupLabels.${folder}: a label must be text.`);
  failOn(problems);
  return {
    rules,
    defaultAccess,
    members: Object.fromEntries(members),
    agents,
    strict,
    readerFields,
    groupLabels: options.groupLabels,
  };
}
