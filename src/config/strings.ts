/** Every visible string. A site translates them in `src/content/i18n/`, each key prefixed with `gatehouse.`. */
export const STRINGS = {
  account: 'Account',
  signedInAs: 'You are signed in as {{reader}}.',
  home: 'Go to the home page',
  'sign-in': 'Sign in',
  'sign-out': 'Sign out',
  'switch-account': 'Use another account',
  'try-again': 'Try again',
  reload: 'Try again',
  'sign-in-afresh': 'Sign in afresh',
  'search.ended': 'Your session has ended, so only public pages are searched.',
  'search.unavailable': 'Search cannot reach the site or tell who you are just now. Try again in a moment.',
  'forbidden.title': 'No access to this page',
  'forbidden.text':
    'Your account does not have a role that may read it. If it should, ask whoever runs this site.',
  'denied.title': 'This account is not allowed here',
  'denied.text': 'Whoever runs this site has shut this account out.',
  'email-unverified.title': 'Your email address is not verified',
  'email-unverified.text':
    'This site lets people in by their email address, and your sign-in service has not verified yours. Verify it there, then sign in again.',
  'email-domain.title': 'This account is not allowed here',
  'email-domain.text':
    'This site is open to accounts from certain email domains, and yours is not one of them.',
  'no-allowed-role.title': 'This account is not allowed here',
  'no-allowed-role.text':
    'This site is open to people with certain roles, and your account has none of them.',
  'unavailable.title': 'Sign-in is unavailable',
  'unavailable.text':
    'The sign-in service is not answering, so we cannot tell who you are. You have not been signed out. Try again in a moment.',
  'too-many-attempts.title': 'Too many attempts',
  'too-many-attempts.text': 'Many unknown sessions have come from your network. Try again in a minute.',
  'token-rejected.title': 'Sign-in could not be verified',
  'token-rejected.text':
    "The sign-in service answered with a token that this site does not accept. Whoever runs this site should check that AUTH_URL is the provider's own base URL, and that both clocks are right.",
  'client-refused.title': 'Sign-in is not set up correctly',
  'client-refused.text':
    "The sign-in service refused this site's own client id or secret. That is no fault of yours: whoever runs this site must correct them.",
  'no-session.title': 'Sign-in did not finish',
  'no-session.text':
    "No session reached this site. Most likely the sign-in service's cookie is not shared with this site's domain, or your browser blocks cookies. If it happens again, whoever runs this site can find the cause with “gatehouse doctor”.",
  'attempt-lost.title': 'Sign-in did not finish',
  'attempt-lost.text':
    'This sign-in took too long, was already used, or began in another browser. If it happens again, check that your browser accepts cookies from this site.',
  'refused.title': 'Sign-in was refused',
  'refused.text': 'The sign-in did not go through, for this reason:',
  'not-a-member.title': 'This account is not allowed here',
  'not-a-member.text':
    'This site is for the members of a GitHub organisation, and this account is not one. If you have been invited, accept the invitation first.',
  'app-not-approved.title': 'The organisation has not approved this site',
  'app-not-approved.text':
    "An owner of the GitHub organisation must approve this site's app, under Settings, Third-party Access. Then try again.",
  'needs-saml.title': 'Single sign-on is needed',
  'needs-saml.text':
    'The GitHub organisation uses SAML single sign-on. Open the organisation on GitHub and sign in there, then try again.',
  'choose.title': 'Sign in',
  'choose.text': 'This site is private. Choose how to sign in.',
  'continue-with': 'Continue with {{name}}',
  'other-ways': 'Sign in another way',
  'public-pages': 'Read the public pages',
  'forbidden.guest':
    'The password or invitation that you came with does not open it. If it should, ask whoever runs this site.',
  'proxy.title': 'This site must be reached through its proxy',
  'proxy.text':
    'Your request did not come with a valid sign-in from the proxy. Use the address that your team gave you.',
  'proxy.hint': 'If your team signs in at a proxy, use the address that goes through it.',
  'invitation.title': 'Open your invitation',
  'invitation.text':
    'Guests come in by the link in their invitation. If yours has run out, ask for a new one.',
  'invitation.label': 'Paste the whole link from your invitation',
  'invitation-expired.title': 'This invitation has expired',
  'invitation-expired.text': 'Ask whoever invited you for a new link.',
  'invitation-invalid.title': 'This invitation does not work',
  'invitation-invalid.text':
    'The link is incomplete or has been revoked. Open the whole link again, or ask for a new one.',
  'password.title': 'Sign in',
  'password.text': 'This site is private. Enter its password to read on.',
  'password.label': 'Password',
  'wrong-password.title': 'Sign in',
  'wrong-password.text': 'That password is not right. Try again.',
  'too-many-guesses.title': 'Too many attempts',
  'too-many-guesses.text': 'There have been too many wrong passwords. Try again in a minute.',
  'consent.title': 'Let this agent read the docs as you?',
  'consent.text':
    'An agent that calls itself “{{client}}” asks to read every page that you can. Allow it only if you have just connected it yourself. You will be sent to:',
  allow: 'Allow',
  deny: 'Deny',
  'agent-refused.title': 'This agent cannot be connected',
  'agent-refused.text': 'Its request was refused, for this reason:',
  'field-too-large': 'Your {{name}} is too long to be shown here',
  'copy-page': 'Copy page',
  copy: 'Copy',
  copied: 'Copied',
  'view-markdown': 'View as Markdown',
  'connect-agent': 'Connect an agent',
  'confirm-sign-out.title': 'Sign out?',
  'confirm-sign-out.text': 'You will need to sign in again to read private pages.',
  'signed-out.title': 'You are signed out',
  'signed-out.text': 'Sign in again to read private pages.',
  'signed-out-kept.title': 'You are signed out of this site',
  'signed-out-kept.text':
    'Your sign-in service offers no way for this site to end your session there, so you are still signed in to it. On a shared computer, sign out there too.',
  'signed-out-failed.title': 'You are signed out of this site only',
  'signed-out-failed.text':
    'Signing out at the sign-in service failed, so you may still be signed in there. On a shared computer, sign out there too. This site will not sign you in again until you ask.',
};
