import { newAttempt, type Attempt } from '../protocols/oidc/client.ts';
import type { Seal } from '../protocols/seal.ts';
import { clearCookie, cookieLine, cookieName, readCookie, readCookies } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';
import { nowInSeconds } from './session.ts';

/** Time to find a password and a second factor. */
const ATTEMPT_SECONDS = 30 * 60;
/** Sign-ins open at once in one browser. A new one pushes out the oldest. */
const MAX_ATTEMPTS = 5;
/** A callback in the browser's history still knows its page for this long. */
const STATE_SECONDS = 30 * 86_400;

/** Travels as the `state` parameter, sealed so that the provider does not learn our addresses. */
export interface State {
  id: string;
  returnTo: string;
  /** Why this sign-in has started again by itself, if it has. Each cause does so only once, so nothing loops. */
  retried?: string[];
  /** The session is for an agent, whose request this is. */
  forAgent?: object | undefined;
}

/** Each attempt has a cookie of its own, so that two tabs do not overwrite each other's. */
export async function beginAttempt(
  seal: Seal,
  visit: Visit,
  onward: Omit<State, 'id'>,
): Promise<{ state: string; attempt: Attempt }> {
  // The time comes first, so that names sort by age.
  const id = `${Date.now().toString(36)}${crypto.randomUUID().slice(0, 8)}`;
  const attempt = newAttempt();
  const open = readCookies(visit, 'attempt-')
    .map(({ name }) => name)
    .filter((name) => /^[\w.-]+$/.test(name));
  for (const name of open
    .sort()
    .slice(0, 1 - MAX_ATTEMPTS)
    .slice(0, 50))
    visit.setCookies.push(cookieLine(name, '', 0));
  const sealed = await seal.close(`attempt-${id}`, attempt, nowInSeconds() + ATTEMPT_SECONDS);
  visit.setCookies.push(cookieLine(cookieName(`attempt-${id}`), sealed, ATTEMPT_SECONDS));
  return { attempt, state: await seal.close('state', { id, ...onward }, nowInSeconds() + STATE_SECONDS) };
}

export function readState(seal: Seal, sealed: string | null): Promise<State | undefined> {
  return seal.open<State>('state', sealed ?? undefined);
}

/** The attempt that this browser began, which cannot be taken again. */
export function takeAttempt(seal: Seal, visit: Visit, { id }: State): Promise<Attempt | undefined> {
  clearCookie(visit, `attempt-${id}`);
  return seal.open<Attempt>(`attempt-${id}`, readCookie(visit, `attempt-${id}`));
}
