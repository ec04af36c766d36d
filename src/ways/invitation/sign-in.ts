import type { Seal } from '../../protocols/seal.ts';
import { safeReturnTo } from '../../request/addresses.ts';
import type { Visit } from '../../request/visit.ts';
import { OwnSessions } from '../../sessions/own-sessions.ts';
import { nowInSeconds } from '../../sessions/session.ts';
import type { Arrival, Step, Way } from '../../sessions/way.ts';
import { invitationSeal, type Invitation, type InvitationSettings } from './settings.ts';

export function start({ cookieSecrets, longestLifeSeconds }: InvitationSettings, siteAddress: string): Way {
  return new Invitations(invitationSeal(cookieSecrets, siteAddress), longestLifeSeconds);
}

/** Nothing is stored and nothing is used up, so a mail scanner's visit costs the guest nothing. */
class Invitations extends OwnSessions implements Way {
  readonly #seal: Seal;
  readonly #lifeSeconds: number;

  constructor(seal: Seal, lifeSeconds: number) {
    super([seal]);
    this.#seal = seal;
    this.#lifeSeconds = lifeSeconds;
  }

  async receive(_: Visit, form?: URLSearchParams): Promise<Arrival> {
    const link = form?.get('link');
    // Mail programs break a long link over lines, and take in the full stop after it.
    const secret = link
      ?.split('#')
      .at(-1)
      ?.replace(/\s|%20|[^\w-]+$/g, '');
    const held = await this.#seal.open<Invitation>('invitation', secret);
    return {
      isMine: typeof link === 'string',
      returnTo: safeReturnTo(held?.page),
      finish: () => this.#accept(held),
    };
  }

  async #accept(held: Invitation | undefined): Promise<Step> {
    if (held && nowInSeconds() >= held.endsAt) return { status: 'failed', notice: 'invitation-expired' };
    const session =
      held &&
      (await this.newSession(
        { sub: held.name, roles: held.roles },
        Math.min(held.endsAt, nowInSeconds() + this.#lifeSeconds),
      ));
    return session ? { status: 'signed-in', session } : { status: 'failed', notice: 'invitation-invalid' };
  }
}
