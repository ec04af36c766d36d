/** A problem stops the build. A warning is for what may be meant, or leaks nothing. Each says where, and the fix. */
export interface Complaint {
  level: 'problem' | 'warning';
  message: string;
}

export function problem(message: string): Complaint {
  return { level: 'problem', message };
}

export function warning(message: string): Complaint {
  return { level: 'warning', message };
}

/** Stops the build if there are problems, naming them all at once. */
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
