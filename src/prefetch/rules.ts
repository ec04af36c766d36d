// For the server and the browser alike.

/** The browser fetches a link ahead as soon as it has this attribute, and forgets the page once it has not. */
export const MARK = 'data-gatehouse-ahead';
/** Named by a header, since a content security policy would stop rules that stand in the page. */
export const RULES_PATH = '/auth/speculation-rules.json';
export const RULES = { prefetch: [{ where: { selector_matches: `a[${MARK}]` }, eagerness: 'immediate' }] };
