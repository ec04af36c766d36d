// What the cache knows of the markup of Starlight's sidebar. Where it no longer fits, pages are kept whole.

/** How each link and group in that list opens, up to where its mark as current goes. Other markup is left to Starlight. */
export const SIDEBAR_OPENING = /<a href="[^"]*"|<details(?: open)?/g;

/** Where the element around that list begins. From there to the list, all depends on the sidebar alone. */
export const SIDEBAR_LEAD = '<sl-sidebar-state-persist data-hash=';
/** Starlight reads the sidebar once for the list and once for that hash. Each is seen to have happened before it is excused. */
export const SIDEBAR_LOOKS = 2;
