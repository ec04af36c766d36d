import { SignInRefused } from '../../protocols/oidc/client.ts';
import { Seal } from '../../protocols/seal.ts';
import { headerToken } from '../../request/bearer.ts';
import type { Visit } from '../../request/visit.ts';
import { AuthError, JwksService, JwtVerifier } from '../../sdk/index.ts';
import { OwnSessions } from '../../sessions/own-sessions.ts';
import { rolesIn, toProfile } from '../../sessions/profile.ts';
import { nowInSeconds } from '../../sessions/session.ts';
import type { SignOut, Verified, Way } from '../../sessions/way.ts';
import { logFault } from '../../site/log.ts';
import type { ProxySettings } from './settings.ts';

export function start(chosen: ProxySettings, siteAddress: string): Way {
  return new BehindProxy(
    chosen,
    new Seal(chosen.cookieSecrets, [siteAddress, 'proxy', chosen.issuer, chosen.audience]),
  );
}

/** A browser brings the proxy's token with each request. An agent cannot, so it gets a sealed session. */
class BehindProxy extends OwnSessions implements Way {
  readonly #settings: ProxySettings;
  readonly #verifier: JwtVerifier;

  constructor(settings: ProxySettings, seal: Seal) {
    super([seal]);
    const { jwksUrl, issuer, audience } = (this.#settings = settings);
    const jwksService = new JwksService({
      authServiceUrl: issuer,
      jwksUrl,
      onError: (error) => logFault(error.message),
    });
    void jwksService.initialize();
    this.#verifier = new JwtVerifier({ jwksService, issuer, audience });
  }

  override async verify(token: string): Promise<Verified> {
    // A sealed value has five parts, and a signed one three.
    if (token.split('.').length === 5) return super.verify(token);
    const payload = await this.#verifier.verify(token);
    try {
      // Cloudflare Access and IAP vouch for the address, and have no claim that says so.
      const claims = toProfile(
        payload.sub,
        [{ email_verified: true, ...payload }],
        rolesIn(payload, this.#settings.rolesClaim),
      );
      return { claims, checkedAt: nowInSeconds() };
    } catch (error) {
      throw error instanceof SignInRefused ? new AuthError('ERR_TOKEN_INVALID', error.message) : error;
    }
  }

  override async vouchForAgent(visit: Visit): Promise<{ cookies: string }> {
    const { claims } = await this.verify(headerToken(visit, this.#settings.header) ?? '');
    return this.forAgent(claims, nowInSeconds() + this.#settings.longestLifeSeconds);
  }

  override async signOut(): Promise<SignOut> {
    return { outcome: 'kept' };
  }
}
