import { createHash, timingSafeEqual } from 'node:crypto';
import { Seal } from '../../protocols/seal.ts';
import { clientAddress, safeReturnTo } from '../../request/addresses.ts';
import type { Visit } from '../../request/visit.ts';
import { OwnSessions } from '../../sessions/own-sessions.ts';
import { nowInSeconds } from '../../sessions/session.ts';
import type { Arrival, Claims, Step, Way } from '../../sessions/way.ts';
import { Guesses } from './guesses.ts';
import { foldPassword, type PasswordSettings } from './settings.ts';

interface Door {
  claims: Claims;
  digest: Buffer;
  seal: Seal;
}

const digestOf = (password: string): Buffer => createHash('sha256').update(password).digest();

/** Each password has a seal of its own, so a cookie holds nothing of it, and changing it ends its sessions alone. */
export function start(
  { passwords, cookieSecrets, longestLifeSeconds }: PasswordSettings,
  siteAddress: string,
): Way {
  const doors = passwords.map(({ roles, password }) => {
    const sub = ['password', ...roles.slice(0, 1)].join('-');
    const digest = digestOf(password);
    const claims = { sub, name: roles[0] ? `Reader (${roles[0]})` : 'Reader', roles };
    return { claims, digest, seal: new Seal(cookieSecrets, [siteAddress, sub, digest.toString('hex')]) };
  });
  return new Passwords(doors, longestLifeSeconds);
}

class Passwords extends OwnSessions implements Way {
  readonly #doors: Door[];
  readonly #lifeSeconds: number;
  readonly #guesses = new Guesses();

  constructor(doors: Door[], lifeSeconds: number) {
    super(doors.map(({ seal }) => seal));
    this.#doors = doors;
    this.#lifeSeconds = lifeSeconds;
  }

  async receive(visit: Visit, form?: URLSearchParams): Promise<Arrival> {
    return {
      isMine: !!form && !form.has('link'),
      returnTo: safeReturnTo(visit.url.searchParams.get('returnTo')),
      finish: () => this.#try(visit, form?.get('password') ?? ''),
    };
  }

  protected override sealFor({ sub }: Claims): Seal | undefined {
    return this.#doors.find(({ claims }) => claims.sub === sub)?.seal;
  }

  async #try(visit: Visit, typed: string): Promise<Step> {
    const address = clientAddress(visit);
    if (!this.#guesses.areLeft(address)) return { status: 'failed', notice: 'too-many-guesses' };
    const digest = digestOf(foldPassword(typed));
    // Against every one, so that the time says nothing of which it was.
    const [door] = this.#doors.filter((each) => timingSafeEqual(each.digest, digest));
    if (!door) this.#guesses.countWrong(address);
    const session = door && (await this.newSession(door.claims, nowInSeconds() + this.#lifeSeconds));
    return session ? { status: 'signed-in', session } : { status: 'failed', notice: 'wrong-password' };
  }
}
