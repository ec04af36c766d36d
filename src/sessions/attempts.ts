import { createHash } from 'node:crypto';
import { newAttempt, type Attempt } from '../protocols/oidc/client.ts';
import type { Seal } from '../protocols/seal.ts';
import { clearCookie, cookieLine, cookieName, readCookie, readCookies } from '../request/cookies.ts';
import type { Visit } from '../request/visit.ts';
import { nowInSeconds } from './session.ts';

/** Time to find a password and a second factor. */
const ATTEMPT_SECONDS = 30 * 60;
/** Sign-ins open at once in one browser, and the share of a proxy's 8 KB that their cookies may take. A new one pushes out the oldest. */
const [MAX_ATTEMPTS, MAX_ATTEMPT_BYTES] = [5, 4096];
/** More than a reader would click. */
const CIRCLE = { rounds: 4, withinMs: 20_000 };
/** A callback in the browser's history still knows its page for this long. */
const STATE_SECONDS = 30 * 86_400;
/** Keeps the state under 500 characters, since Microsoft Entra has refused long ones. */
const MAX_RETURN_TO_IN_STATE = 140;

/** What is known of a sign-in. Its short part travels as the `state` parameter, sealed so that the provider does not learn our addresses. */
export interface State {
  id: string;
  returnTo?: string | undefined;
  /** Why this sign-in has started again by itself, if it has. Each cause does so only once, so nothing loops. */
  retried?: string[] | undefined;
  /** The session is for an agent, whose request this is. */
  forAgent?: object | undefined;
  /** Present only in the browser that began it, and only until it has come back once. */
  attempt?: Attempt | undefined;
}

type InCookie = Attempt & Pick<State, 'returnTo' | 'forAgent'>;

/** Each attempt has a cookie of its own, so that two tabs do not overwrite each other's. */
export async function beginAttempt(
  seal: Seal,
  visit: Visit,
  { returnTo = '', retried, forAgent }: Omit<State, 'id' | 'attempt'>,
): Promise<{ state: string; attempt: Attempt }> {
  // The time comes first, so that names sort by age.
  const id = `${Date.now().toString(36)}${crypto.randomUUID().slice(0, 8)}${markOf(returnTo)}`;
  const attempt = newAttempt();
  const short = [returnTo, returnTo.replace(/[?#].*/, '')].find(
    (each) => JSON.stringify(each).length <= MAX_RETURN_TO_IN_STATE,
  );
  const held: InCookie = { ...attempt, forAgent, ...(short !== returnTo && { returnTo }) };
  const sealed = await seal.close(`attempt-${id}`, held, nowInSeconds() + ATTEMPT_SECONDS, {
    isZipped: true,
  });
  makeRoom(visit, sealed.length);
  visit.setCookies.push(cookieLine(cookieName(`attempt-${id}`), sealed, ATTEMPT_SECONDS));
  const state: State = { id, returnTo: short, retried };
  return { attempt, state: await seal.close('state', state, nowInSeconds() + STATE_SECONDS) };
}

export async function readState(seal: Seal, visit: Visit, sealed: string | null): Promise<State | undefined> {
  const state = await seal.open<State>('state', sealed ?? undefined);
  const held =
    state && (await seal.open<InCookie>(`attempt-${state.id}`, readCookie(visit, `attempt-${state.id}`)));
  if (!held) return state;
  const { returnTo = state.returnTo, forAgent = state.forAgent, ...attempt } = held;
  return { ...state, returnTo, forAgent, attempt };
}

export function endAttempt(visit: Visit, { id }: State): void {
  clearCookie(visit, `attempt-${id}`);
}

/** Whether this browser has been sent off for this page again and again, and has never come back to the callback. If so, it may start afresh. */
export function isGoingInCircles(visit: Visit, returnTo: string): boolean {
  const begunAt = (name: string): number => parseInt(name.slice(cookieName('attempt-').length, -12), 36);
  const rounds = readCookies(visit, 'attempt-').filter(
    ({ name }) =>
      /^[\w.-]+$/.test(name) &&
      name.endsWith(markOf(returnTo)) &&
      Date.now() - begunAt(name) < CIRCLE.withinMs,
  );
  if (rounds.length < CIRCLE.rounds) return false;
  for (const { name } of rounds.slice(0, 50)) visit.setCookies.push(cookieLine(name, '', 0));
  return true;
}

/** Tells one page's attempts from those of other tabs. */
function markOf(returnTo: string): string {
  return createHash('sha256')
    .update(returnTo.replace(/[?#].*/, ''))
    .digest('hex')
    .slice(0, 4);
}

function makeRoom(visit: Visit, bytes: number): void {
  const newestFirst = readCookies(visit, 'attempt-')
    .filter(({ name }) => /^[\w.-]+$/.test(name))
    .sort((a, b) => (a.name < b.name ? 1 : -1));
  const tooMany = newestFirst.filter(
    ({ value }, newer) => (bytes += value.length) > MAX_ATTEMPT_BYTES || newer >= MAX_ATTEMPTS - 1,
  );
  for (const { name } of tooMany.slice(-50)) visit.setCookies.push(cookieLine(name, '', 0));
}
