import type { AdmissionRefusal } from '../access/admission.ts';
import type { AuthError } from '../sdk/errors.ts';
import type { User } from './user.ts';

/** Who is asking. `mayRefresh` says that the provider has not been asked yet and might know them. */
export type Identity =
  /** `isDue` says that the cookie is older than `SESSION_RECHECK_SECONDS`. */
  | { status: 'known'; user: User; isDue?: boolean }
  | { status: 'turned-away'; user: User; reason: AdmissionRefusal; isDue?: boolean }
  | { status: 'stranger'; reason: 'no-session' | 'invalid-token' | 'signed-out'; mayRefresh?: boolean }
  | { status: 'unavailable'; error: AuthError };
