import type { SignOutOutcome } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';

/** What a verified cookie says of a reader. */
export type Claims = { sub: string } & Record<string, unknown>;

export interface Session {
  /** The value of our cookie. */
  token: string;
  payload: Claims;
  maxAgeSeconds: number;
  /** Other `Set-Cookie` lines that go with it. */
  setCookies: string[];
  /** Called when it goes out in a response. */
  onSent?: () => void;
}

export type SignInResult =
  | { status: 'signed-in'; session: Session }
  | { status: 'already-signed-in' }
  /** Another try, made in another way, may get through. Each way is tried only once. */
  | { status: 'start-again'; url: string }
  | { status: 'failed'; notice: 'no-session' | 'attempt-lost' | 'refused'; detail?: string };

/** All that differs between Better Auth and OpenID Connect. An outage is always thrown as an `AuthError`. */
export interface Provider {
  verify(token: string): Promise<Claims>;
  /** When the provider last vouched for a token that has just been verified, in epoch seconds. */
  checkedAt(token: string, claims: Claims): number;
  /** Whether its sign-in page brings the reader back to their heading by itself. */
  readonly keepsHeading: boolean;
  /** `null` if the reader has to go by the provider's sign-in. */
  refresh(visit: Visit): Promise<Session | null>;
  loginUrl(visit: Visit, returnTo: string): Promise<string>;
  /** Where the reader at the callback was going. */
  callbackReturnTo(visit: Visit): Promise<string>;
  finishSignIn(visit: Visit): Promise<SignInResult>;
  signOut(visit: Visit): Promise<{ outcome: SignOutOutcome; continueAt?: string }>;
}
