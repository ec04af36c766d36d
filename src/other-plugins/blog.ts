// starlight-blog reads the whole collection, and keeps what it has read for all readers. So its HTML is cut instead.

/** In any HTML that has one of the parts below. */
export const BLOG_SIGN = 'sl-blog-';
/** A post in a list, which begins with a link to it. */
export const BLOG_ENTRY = 'sl-blog-preview';
/** Each card in it names the post before or after. */
export const BLOG_NEIGHBOURS = { inside: 'sl-blog-pagination', card: 'sl-link-card' };
