/** Where a tab's session storage keeps the reader's name between pages. */
export const NAME_KEY = 'gatehouse-name';
