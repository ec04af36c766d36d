import type { AdmissionRefusal } from '../access/admission.ts';
import type { AuthError } from '../sdk/errors.ts';
import type { User } from './user.ts';

/** `isDue` says that the cookie is older than `SESSION_RECHECK_SECONDS`. `trustedUntil` is when it will next be checked, in epoch seconds. A bot has no `way`. */
type Reader = {
  user: User;
  isDue?: boolean;
  trustedUntil?: number;
  way?: { kind: string; claims: { sub: string } & Record<string, unknown> };
};

/** Who is asking. `mayRefresh` says that the provider has not been asked yet and might know them. */
export type Identity =
  | ({ status: 'known' } & Reader)
  | ({ status: 'turned-away'; reason: AdmissionRefusal } & Reader)
  | { status: 'stranger'; reason: 'no-session' | 'invalid-token' | 'signed-out'; mayRefresh?: boolean }
  | { status: 'unavailable'; error: AuthError };
