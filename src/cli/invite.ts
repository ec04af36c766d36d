import { deniedAs, isDenied } from '../access/admission.ts';
import { mayRead, requirementsOf } from '../access/audience.ts';
import { parseRoles, splitTypedRoles } from '../access/roles.ts';
import { toName } from '../access/rules.ts';
import { decodeIfValid } from '../access/redirects.ts';
import { unquote, VARIABLES } from '../config/variables.ts';
import { chooseWays } from '../ways/choose.ts';
import { invitationSeal, MAX_INVITATION_DAYS, type Invitation } from '../ways/invitation/settings.ts';
import { UsageError, type Outcome } from './outcome.ts';
import { readAudit } from './read-audit.ts';
import { readSealing } from './sealing.ts';

const DAY_SECONDS = 86_400;
/** With the name, they must fit in a cookie and in the sign-in form. */
const MAX_ROLES_AND_PAGE_BYTES = 1500;

type Flags = { name?: string; roles?: string; days?: string; page?: string; dist: string };

/** Makes a link that signs a guest in. */
export async function invite({
  name: typed = '',
  roles: listed = '',
  days = '',
  page,
  dist,
}: Flags): Promise<Outcome> {
  const name = typed.trim().normalize();
  if (!/^[\p{L}\p{M}\d_.@&+ -]{1,64}$/u.test(name))
    throw new UsageError(
      '--name needs up to 64 letters, digits, spaces, dots or hyphens, such as --name Acme. The log shows it, and DENIED_READERS revokes it.',
    );
  if (!(Number(days) > 0 && Number(days) <= MAX_INVITATION_DAYS))
    throw new UsageError(`--days needs the link's life, up to ${MAX_INVITATION_DAYS}, such as --days 14.`);
  if (page !== undefined && !/^\/(?![/\\])/.test(page))
    throw new UsageError('--page needs a path on the site, such as --page /partners/.');
  if (Buffer.byteLength(JSON.stringify([splitTypedRoles(listed), page])) > MAX_ROLES_AND_PAGE_BYTES)
    throw new UsageError(
      `--roles and --page come to more than ${MAX_ROLES_AND_PAGE_BYTES} bytes. Name fewer roles.`,
    );
  const built = readAudit(dist);
  const { env, secrets, origin, base } = readSealing(built);
  const way = chooseWays({ env, isSet: (each) => !!env[each] }).ways.find(
    ({ kind }) => kind === 'invitation',
  );

  const roles = parseRoles(splitTypedRoles(listed));
  const reader = { roles: [...roles, ...(way?.role ? [way.role] : [])] };
  const pages = built?.entries.filter(({ kind }) => kind === 'page');
  const open = pages?.filter(({ audiences }) => audiences.some((audience) => mayRead(reader, audience)));
  const named = built?.entries.flatMap(({ audiences }) => audiences.flatMap(requirementsOf).flat());
  const nameOf = (address: string): string => toName(decodeIfValid(address.replace(/[?#].*/, '')));
  const isOpen = (address: string): boolean =>
    open?.some((each) => nameOf(each.address) === nameOf(address)) ?? true;
  const wanted = page && (`${page}/`.startsWith(`${base}/`) ? page : base + page);
  // The home page is often the staff's, and a guest should not begin at a 403.
  const own = open?.filter(({ audiences }) => !audiences.includes('public'));
  const [nearest] = (own?.[0] ? own : (open ?? []))
    .map(({ address }) => address)
    .sort((a, b) => a.length - b.length);
  const landing = wanted ?? (isOpen(`${base}/`) ? undefined : nearest);

  const endsAt = Math.ceil(Date.now() / 1000 + Number(days) * DAY_SECONDS);
  const content: Invitation = { name, roles, endsAt, page: landing };
  const secret = await invitationSeal(secrets, origin + base).close(
    'invitation',
    content,
    endsAt + 3650 * DAY_SECONDS,
  );
  // A browser sends what follows `#` to no server, so no proxy's log and no `Referer` has it.
  const url = `${origin}${base}/auth/callback?link#${secret}`;
  const expires = new Date(endsAt * 1000).toISOString();
  const entry = deniedAs('invitation', name);
  const denied = VARIABLES.DENIED_READERS.safeParse(unquote(env['DENIED_READERS'] ?? '')).data;
  const warnings = [
    ...([name, entry].some((id) => isDenied({ id, email: id }, { denied }))
      ? [`DENIED_READERS here has ${name}, so this link will not work. Use another --name.`]
      : []),
    ...(open?.length === 0 ? ['It opens no page. Check --roles.'] : []),
    ...(way ? [] : ['SIGN_IN_METHODS here does not list invitation. The link works only where it does.']),
    ...roles
      .filter((role) => named?.includes(role) === false)
      .map((role) => `Nothing on this site names the role ${role}. Check its spelling.`),
    ...(wanted && !isOpen(wanted)
      ? [`${wanted} is none of the pages that this link opens. Check --page and --roles.`]
      : []),
  ];
  const count = open
    ? `It opens ${open.length} of ${pages?.length} pages, ${open.length - (own?.length ?? 0)} of them public.`
    : `There is no build in "${dist}", so its pages were not counted.`;
  return {
    ok: true,
    text: [
      url,
      '',
      `It signs its holder in as ${name} until ${expires.slice(0, 16).replace('T', ' ')} UTC. ${count}`,
      `To revoke it, add ${entry} to DENIED_READERS and restart the server.`,
      ...warnings.map((text) => `Warning: ${text}`),
    ].join('\n'),
    json: { url, name, roles: reader.roles, expires, pages: open?.length ?? null, warnings },
  };
}
