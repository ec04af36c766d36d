import { SAMPLE_PASSWORD, type Account } from './accounts.ts';

const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { margin: 0; min-height: 100vh; display: grid; place-items: center; background: light-dark(#f3f4f8, #17181c); }
  main { box-sizing: border-box; width: min(26rem, 100%); padding: 2rem; border-radius: 0.75rem; background: light-dark(#fff, #23262f); }
  h1 { margin: 0; font-size: 1.5rem; }
  p, small { color: light-dark(#545861, #c0c2c7); }
  label { display: block; margin-top: 0.75rem; }
  input, button { box-sizing: border-box; width: 100%; padding: 0.55rem 0.8rem; font: inherit; color: inherit;
    border: 1px solid light-dark(#c0c2c7, #545861); border-radius: 0.5rem; background: none; }
  button { margin-top: 0.5rem; text-align: start; cursor: pointer; }
  button:hover { border-color: #6477f3; }
  button small { display: block; }
  .primary { margin-top: 1rem; border: 0; background: #4553c9; color: #fff; font-weight: 600; text-align: center; }
  [role='alert'] { color: light-dark(#b3261e, #ffb4ab); }
  [role='alert']:empty { display: none; }
`;

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A page of the demo provider. `body` is HTML. */
export function demoPage(title: string, body: string): string {
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)} | Demo provider</title><link rel="icon" href="data:,"><style>${STYLE}</style>
<main><h1>${escapeHtml(title)}</h1>${body}</main></html>`;
}

/** One click signs in as a sample account. The form is for typing one instead. */
export function signInForms(accounts: readonly Account[], problem = '', action = '/sign-in'): string {
  const buttons = accounts.map(
    ({ name, email, roles }) =>
      `<button name="email" value="${escapeHtml(email)}">${escapeHtml(name)}
        <small>${escapeHtml(email)} · ${escapeHtml(roles.slice(0, 3).join(', ') || 'no roles')}</small></button>`,
  );
  return `<p>This demo stands in for your team's identity provider. Pick a sample account.</p>
<p role="alert">${escapeHtml(problem)}</p>
<form method="post" action="${escapeHtml(action)}"><input type="hidden" name="password" value="${SAMPLE_PASSWORD}">${buttons.join('')}</form>
<p>Or type one. The password is <code>${SAMPLE_PASSWORD}</code>.</p>
<form method="post" action="${escapeHtml(action)}">
  <label>Email <input name="email" type="email" autocomplete="username" required></label>
  <label>Password <input name="password" type="password" autocomplete="current-password" required></label>
  <button class="primary">Sign in</button>
</form>`;
}
