// For the build and the browser alike.
export const FIELD_NAME = /^[A-Za-z_][\w-]*$/;
export const PLACEHOLDER = /\{\{ *reader\.([^\s{}]+) *\}\}/g;
/** Code inside an element with this attribute is shown as written, and not checked. */
export const LITERAL = 'data-reader-literal';
