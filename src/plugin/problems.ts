/** Stops the build if there are problems, naming them all at once. Each says where it is and how to fix it. */
export function failOn(problems: readonly string[]): void {
  if (problems.length === 0) return;
  // Not an AstroError, whose message is printed as Markdown: that would eat the stars of a glob.
  const error = new Error(
    ['Gatehouse cannot protect this site as it is:', ...new Set(problems)].join('\n  - '),
  );
  // The fault is in the site, so our own stack would only bury the message.
  error.stack = '';
  throw error;
}
