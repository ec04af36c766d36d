import type { APIContext } from 'astro';
import type { AstroComponentFactory } from '../internals/astro/runtime.ts';
import { localeOf } from '../access/locales.ts';
import { toName } from '../access/rules.ts';
import { NOTICE_ROUTE } from '../config/site.ts';
import { nameOfPath, pagePath, site } from '../site/site.ts';
import type { User } from '../request/user.ts';
import { routingOf } from '../request/resource.ts';
import { perVisit, visitOf, type Visit } from '../request/visit.ts';

/** Each page that the gate can end on, with its status and its way on. */
export const NOTICES = {
  forbidden: { status: 403, action: 'switch-account' },
  denied: { status: 403, action: 'switch-account' },
  'email-unverified': { status: 403, action: 'switch-account' },
  'email-domain': { status: 403, action: 'switch-account' },
  'no-allowed-role': { status: 403, action: 'switch-account' },
  unavailable: { status: 503, action: 'reload' },
  'too-many-attempts': { status: 429, action: 'reload' },
  'token-rejected': { status: 503, action: 'reload' },
  'client-refused': { status: 500, action: 'reload' },
  'no-session': { status: 401, action: 'try-again' },
  'attempt-lost': { status: 400, action: 'try-again' },
  refused: { status: 403, action: 'try-again' },
  'not-a-member': { status: 403, action: 'try-again' },
  'app-not-approved': { status: 403, action: 'try-again' },
  'needs-saml': { status: 403, action: 'try-again' },
  choose: { status: 200, action: 'choose' },
  proxy: { status: 401, action: 'none' },
  invitation: { status: 401, action: 'none' },
  'invitation-expired': { status: 401, action: 'none' },
  'invitation-invalid': { status: 401, action: 'none' },
  password: { status: 200, action: 'password' },
  'wrong-password': { status: 401, action: 'password' },
  'too-many-guesses': { status: 429, action: 'password' },
  consent: { status: 200, action: 'consent' },
  'agent-refused': { status: 400, action: 'none' },
  'confirm-sign-out': { status: 200, action: 'sign-out' },
  'signed-out': { status: 200, action: 'sign-in' },
  'signed-out-kept': { status: 200, action: 'sign-in' },
  'signed-out-failed': { status: 200, action: 'sign-in' },
} as const;

export interface Notice {
  kind: keyof typeof NOTICES;
  returnTo: string;
  user?: User | null | undefined;
  /** An agent's name for itself. It is shown as text, as `detail` is. */
  client?: string;
  detail?: string | undefined;
}

export interface ShownNotice extends Notice {
  locale: string;
  Content?: AstroComponentFactory;
}

const notes = perVisit('notice', (): { shown?: ShownNotice } => ({}));

/** The notice that this visit is ending on, if any. */
export function noticeOf(visit: Visit): ShownNotice | undefined {
  return notes(visit).shown;
}

export function setNotice(visit: Visit, notice: ShownNotice): void {
  notes(visit).shown = notice;
  routingOf(visit).isAtNotice = true;
}

/** Renders a notice in the site's own look, in the language of the page that the reader wanted. */
export async function showNotice(context: APIContext, notice: Notice): Promise<Response> {
  const locale = localeOf(nameOfPath(notice.returnTo.replace(/[?#].*/, '')) ?? '', site.locales);
  const shownIn = site.locales.all.includes(locale) ? locale : site.locales.default;
  setNotice(visitOf(context), { ...notice, locale: shownIn });
  const path = pagePath(toName(shownIn + NOTICE_ROUTE));
  // Astro cannot rewrite a request whose form has been read.
  const page = await context.rewrite(
    context.request.method === 'POST' ? new Request(new URL(path, context.url)) : path,
  );
  return new Response(page.body, { status: NOTICES[notice.kind].status, headers: page.headers });
}
