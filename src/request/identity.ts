import type { AdmissionRefusal } from '../access/admission.ts';
import type { AuthError } from '../sdk/errors.ts';
import type { User } from './user.ts';

/** Who is asking. `mayRefresh` says that the provider has not been asked yet and might know them. */
export type Identity =
  | { status: 'known'; user: User }
  | { status: 'turned-away'; user: User; reason: AdmissionRefusal }
  | { status: 'stranger'; reason: 'no-session' | 'invalid-token' | 'signed-out'; mayRefresh?: boolean }
  | { status: 'unavailable'; error: AuthError };
