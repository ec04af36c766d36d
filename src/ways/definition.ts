// What a way's `settings.ts` and `doctor.ts` hold. Both run without Astro.
import type { z } from 'zod';
import type { AdmissionPolicy } from '../access/admission.ts';
import type { COMMON_VARIABLES } from '../config/common-variables.ts';
import type { Environment } from '../config/forms.ts';

export type ValuesOf<Variables> = { [Name in keyof Variables]?: z.output<Variables[Name]> };

export interface Given<Variables> {
  /** Those that are set and well formed. */
  values: ValuesOf<Variables & typeof COMMON_VARIABLES>;
  isSet: (name: keyof Variables | keyof typeof COMMON_VARIABLES) => boolean;
  env: Environment;
  /** The other ways that are on. */
  others: string[];
}

export interface Definition<Variables> {
  variables: Variables;
  /** Whether its cookie is sealed, so that it needs `COOKIE_SECRET`. */
  seals: boolean;
  /** Each names its variable and its fix. */
  problems(given: Given<Variables>): Iterable<string>;
  /** For settings with no problems. */
  describe(given: Given<Variables>): Traits;
}

/** What the gate needs to know of a way. Its own settings go beside these. */
export interface Traits {
  /** What its button on the choice page calls it. */
  label?: string | undefined;
  /** Our own page for a stranger, where there is nowhere to send them. */
  notice?: 'password' | 'invitation' | 'proxy';
  /** Whether its sign-in page brings the reader back to their heading by itself. */
  keepsHeading?: boolean;
  /** The request header that holds its token, in place of our cookie. */
  header?: string;
  /** Its readers have no account. Their id is a name that the operator chose, which counts in any letter case. */
  hasNoAccounts?: boolean;
  /** A link that names it goes round by it even for a reader whom it has signed in, who may have changed account there. */
  asksEachTime?: boolean;
  /** The roles that it may give, if not all. */
  givesOnly?: readonly string[] | undefined;
  /** Its readers get no role from the `roles` option. */
  earnsNothingByEmail?: boolean;
  /** In place of `SESSION_MAX_HOURS`. */
  longestLifeSeconds?: number;
  /** Laid over the site's. */
  admission?: Partial<AdmissionPolicy>;
}

/** `ALLOWED_EMAIL_DOMAINS` and `ALLOWED_ROLES` do not judge this way's readers. */
export const NO_LIMITS = { emailDomains: undefined, roles: undefined };

/** A way that is on. */
export interface Chosen extends Traits {
  kind: string;
  /** For all who come this way. */
  role?: string | undefined;
  admission: AdmissionPolicy;
  /** Empty only if no way `seals`. */
  cookieSecrets: string[];
  longestLifeSeconds: number;
}

export type SettingsOf<Way extends { describe(given: never): Traits }> = ReturnType<Way['describe']> & Chosen;

export interface Finding {
  check: string;
  status: 'ok' | 'problem' | 'warning' | 'not-checked';
  message: string;
  fix?: string;
}

/** What `doctor` tells a way's `check`. The last two are known only where there is a build. */
export interface Examined {
  siteUrl: string;
  base: string | undefined;
  roles: string[] | undefined;
}
