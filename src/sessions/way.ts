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

/** What a token has been found to stand for. */
export interface Verified {
  claims: Claims;
  /** When the provider last vouched for them, in epoch seconds. */
  checkedAt: number;
  /** When a cookie is due for a refresh. Absent for a token that came in a header. */
  freshUntil?: number;
}

/** What comes next in a sign-in. */
export type Step =
  /** With `forAgent`, the session is an agent's and not the browser's. */
  | { status: 'signed-in'; session: Session; forAgent?: object | undefined }
  | { status: 'already-signed-in' }
  | { status: 'go'; url: string }
  | { status: 'failed'; notice: Failure; detail?: string | undefined };

type Failure =
  | 'no-session'
  | 'attempt-lost'
  | 'refused'
  | 'not-a-member'
  | 'app-not-approved'
  | 'needs-saml'
  | 'wrong-password'
  | 'too-many-guesses'
  | 'invitation-expired'
  | 'invitation-invalid';

/** A browser that has come to the callback, or has sent our form. */
export interface Arrival {
  /** Whether the request bears this way's marks. */
  isMine: boolean;
  returnTo: string;
  finish(): Promise<Step>;
}

export interface SignOut {
  outcome: SignOutOutcome;
  /** Where the browser must go to finish it. */
  continueAt?: string;
}

/** What the `start` of a way's `sign-in.ts` gives. An outage is always thrown as an `AuthError`. */
export interface Way {
  /** Throws an `AuthError` for a token that is not this way's, or has run out. */
  verify(token: string): Promise<Verified>;
  /** `null` if the reader has to sign in. With `mustAsk`, even a fresh session is renewed. */
  refresh(visit: Visit, mustAsk?: boolean): Promise<Session | null>;
  /** Where a stranger is sent. A way with a `notice` has no such place. It may throw a `SignInRefused`. */
  loginUrl?(visit: Visit, returnTo: string): Promise<string>;
  /** `form` is what was posted to the sign-in page. */
  receive?(visit: Visit, form?: URLSearchParams): Promise<Arrival>;
  /** The cookies with which an agent can refresh as this reader, or where the browser goes to get the agent its own. */
  vouchForAgent(
    visit: Visit,
    returnTo: string,
    forAgent: object,
  ): Promise<{ cookies: string } | { url: string }>;
  signOut(visit: Visit): Promise<SignOut>;
}
