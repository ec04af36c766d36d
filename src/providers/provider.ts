import type { SignOutOutcome } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';

/** What a verified cookie says of a reader. */
export type Claims = { sub: string } & Record<string, unknown>;

export interface Session {
  /** The value of our cookie. */
  token: string;
  payload: Claims;
  maxAgeSeconds: number;
  /** When `token` is due for a refresh, if that is before the cookie ends. In epoch seconds. */
  freshUntil?: number;
  /** Other `Set-Cookie` lines that go with it. */
  setCookies: string[];
  /** Called when it goes out in a response. */
  onSent?: () => void;
}

export type SignInResult =
  /** With `forAgent`, the session is an agent's and not the browser's. */
  | { status: 'signed-in'; session: Session; forAgent?: object | undefined }
  | { status: 'already-signed-in' }
  /** Another try, made in another way, may get through. Each way is tried only once. */
  | { status: 'start-again'; url: string }
  | { status: 'failed'; notice: Failure; detail?: string | undefined };

type Failure =
  | 'no-session'
  | 'attempt-lost'
  | 'refused'
  | 'not-a-member'
  | 'app-not-approved'
  | 'needs-saml'
  | 'wrong-password'
  | 'too-many-guesses';

/** All that differs between the ways to sign in. An outage is always thrown as an `AuthError`. */
export interface Provider {
  verify(token: string): Promise<Claims>;
  /** When the provider last vouched for a token that has just been verified, in epoch seconds. */
  checkedAt(token: string, claims: Claims): number;
  /** Whether its sign-in page brings the reader back to their heading by itself. */
  readonly keepsHeading: boolean;
  /** `null` if the reader has to go by the provider's sign-in. With `mustAsk`, even a fresh session is renewed. */
  refresh(visit: Visit, mustAsk?: boolean): Promise<Session | null>;
  /** The cookies with which an agent can refresh as this reader, or where the browser goes to get the agent its own. */
  vouchForAgent(
    visit: Visit,
    returnTo: string,
    forAgent: object,
  ): Promise<{ cookies: string } | { url: string }>;
  /** Present where the sign-in page is our own. */
  tryPassword?(visit: Visit, typed: string): Promise<SignInResult>;
  loginUrl(visit: Visit, returnTo: string): Promise<string>;
  /** Where the reader at the callback was going. */
  callbackReturnTo(visit: Visit): Promise<string>;
  finishSignIn(visit: Visit): Promise<SignInResult>;
  signOut(visit: Visit): Promise<{ outcome: SignOutOutcome; continueAt?: string }>;
}
