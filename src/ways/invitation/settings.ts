import { Seal } from '../../protocols/seal.ts';
import { NO_LIMITS, type Definition, type SettingsOf } from '../definition.ts';

export const MAX_INVITATION_DAYS = 90;

/** What `gatehouse invite` seals, under the purpose `invitation`. */
export interface Invitation {
  name: string;
  roles: string[];
  /** In epoch seconds. The seal's own time is far later, so that a link that has run out can be told from a forged one. */
  endsAt: number;
  page?: string | undefined;
}

export function invitationSeal(secrets: readonly string[], siteAddress: string): Seal {
  return new Seal(secrets, [siteAddress, 'invitation']);
}

export const invitation = {
  variables: {},
  seals: true,
  problems: () => [],
  describe: ({ values }) => ({
    notice: 'invitation' as const,
    hasNoAccounts: true,
    admission: NO_LIMITS,
    // A guest has no provider to go round by, so by default the session is as long as the link.
    ...(!values.SESSION_MAX_HOURS && { longestLifeSeconds: MAX_INVITATION_DAYS * 86_400 }),
  }),
} satisfies Definition<object>;

export type InvitationSettings = SettingsOf<typeof invitation>;
